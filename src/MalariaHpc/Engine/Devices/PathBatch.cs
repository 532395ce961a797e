using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Engine.Devices;

/// <summary>The same range of paths for each of several scenarios.</summary>
/// <param name="Scenarios">How many scenarios.</param>
/// <param name="FirstPath">The index of each scenario's first path.</param>
/// <param name="Paths">How many paths each has.</param>
/// <param name="Inputs">The programs' inputs for each scenario in turn.</param>
/// <param name="Table">What <see cref="LookupTable.OfBatch"/> holds.</param>
internal sealed record PathBatch(int Scenarios, long FirstPath, int Paths, double[] Inputs, double[] Table)
{
    public int Lanes => checked(Scenarios * Paths);
}
