namespace MalariaHpc.Studies.Control;

/// <summary>Values of the controls, and what is known of the cost there.</summary>
internal sealed class Iterate(int length)
{
    public double[] Values { get; } = new double[length];

    public double[] Gradient { get; } = new double[length];

    /// <summary>The Hamiltonian's second derivative along each value, times the step, if positive; else 0.</summary>
    public double[] Curvature { get; } = new double[length];

    /// <summary>NaN where a path fails.</summary>
    public double Cost { get; set; }

    /// <summary>The cost with every part taken as positive.</summary>
    public double Size { get; set; }

    public bool IsFinite => double.IsFinite(Cost) && double.IsFinite(Vectors.Dot(Gradient, Gradient));

    /// <summary>Sets all but the values to zero.</summary>
    public void Clear()
    {
        Cost = Size = 0;
        Array.Clear(Gradient);
        Array.Clear(Curvature);
    }
}
