namespace MalariaHpc.Studies.Control;

/// <summary>A cost to minimise over the values in a box.</summary>
internal interface IObjective
{
    Box Box { get; }

    /// <summary>Fills in all that follows from <see cref="Iterate.Values"/>.</summary>
    void Evaluate(Iterate iterate);
}

/// <summary>Bounds, which may be infinite, on values that are laid out time by time, control by control.</summary>
internal sealed record Box(double[] Lower, double[] Upper, int Controls)
{
    public int Length => Lower.Length;

    public int Times => Length / Controls;

    public double Clamp(int index, double value) => value < Lower[index] ? Lower[index] : value > Upper[index] ? Upper[index] : value;
}

/// <summary>Values of the controls, and what is known of the cost there.</summary>
internal sealed class Iterate(int length)
{
    public double[] Values { get; } = new double[length];

    public double[] Gradient { get; } = new double[length];

    /// <summary>The second derivative of the Hamiltonian along each value, times the step, where that is positive; else 0.</summary>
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
