namespace MalariaHpc.Compiler.Schemes;

/// <summary>The chance that an individual leaves its compartment in a step h, at the total rate per head r.</summary>
internal enum ExitRule
{
    /// <summary>min(1, h·r). The mean of a step is that of the drift, so balances and equilibria hold.</summary>
    Linear,

    /// <summary>1 − exp(−h·r), as in pomp and odin. Exits fall short of the births that should balance them.</summary>
    Exponential,
}
