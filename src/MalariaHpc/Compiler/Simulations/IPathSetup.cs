namespace MalariaHpc.Compiler.Simulations;

/// <summary>Values that each path works out at its start, such as draws of uncertain inputs.</summary>
internal interface IPathSetup
{
    /// <summary>The parameters and states that it replaces. It must define <c>Expr.Input(name)</c> for each.</summary>
    IReadOnlyList<string> Drawn { get; }

    void Emit(PathStart start);

    /// <summary>Whether the distributions are known before the run, so that a job's checks can take examples.</summary>
    bool KnowsQuantiles => false;

    double Quantile(string name, double probability) => double.NaN;
}
