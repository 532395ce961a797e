using BenchmarkDotNet.Attributes;
using MalariaHpc.Benchmarks.Engine;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Random;

namespace MalariaHpc.Benchmarks.Compiler;

/// <summary>The time for two words, and for two normals: what a step of the benchmark job draws.</summary>
public class GeneratorBenchmarks
{
    private readonly TileRoutine words = Drawing(stream => (stream.Next(), stream.Next()));
    private readonly TileRoutine normals = Drawing(BoxMuller.Normals);

    [Benchmark(Baseline = true, OperationsPerInvoke = TileRoutine.PathSteps)]
    public void TwoWords() => words.Run();

    [Benchmark(OperationsPerInvoke = TileRoutine.PathSteps)]
    public void TwoNormals() => normals.Run();

    private static TileRoutine Drawing(Func<RandomStream, (Node, Node)> draw)
    {
        var stream = new RandomStream("benchmark");
        var (first, second) = draw(stream);
        Node path = ((Node)StepProgram.Path).ConvertTo(Kind.Word);
        Statement start = stream.Start(1, path);
        Assignment[] drawn = [new(new("first", first.Kind), first), new(new("second", second.Kind), second)];
        return new([start], [Statement.Assign([.. drawn, .. stream.Advance()])]);
    }
}
