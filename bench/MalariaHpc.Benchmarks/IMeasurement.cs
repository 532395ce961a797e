namespace MalariaHpc.Benchmarks;

/// <summary>A measurement of whole jobs, which prints its figures. Times are compared only within one run.</summary>
internal interface IMeasurement
{
    string Name { get; }

    void Run(Workbench bench);
}
