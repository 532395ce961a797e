namespace MalariaHpc.Studies.Control;

/// <summary>How far an iterate is from Pontryagin's condition, whatever the unit of cost and the step.</summary>
/// <param name="box">The bounds.</param>
/// <param name="firstSize">
/// The size of the cost at the start. A cost that falls to nothing is judged against a thousandth of it.
/// </param>
internal sealed class Optimality(Box box, double firstSize)
{
    /// <summary>A guess at the inverse of the cost's curvature along each value, at the last iterate.</summary>
    public double[] InverseCurvature { get; } = new double[box.Length];

    /// <summary>
    /// Where the Hamiltonian is least if it is quadratic in this value, as in the papers; else a Newton step towards
    /// there.
    /// </summary>
    public double Characterised(Iterate at, int index) =>
        box.Clamp(index, at.Values[index] - (at.Gradient[index] / at.Curvature[index]));

    /// <summary>
    /// √(Σ −g·d / size), where d is the step −g/c cut off at the bounds. The curvature c is the Hamiltonian's, but at
    /// least that at which moving the control by its unit at all times would change the cost by its size.
    /// </summary>
    public double Residual(Iterate at)
    {
        double size = Math.Max(at.Size, firstSize / 1000);
        if (!(size > 0)) size = 1;
        double fall = 0;
        for (int control = 0; control < box.Controls; control++)
        {
            double unit = Unit(at, control);
            double mostInverse = box.Times * unit * unit / size;
            for (int i = control; i < box.Length; i += box.Controls)
            {
                InverseCurvature[i] = at.Curvature[i] > 0 ? 1 / at.Curvature[i] : mostInverse;
                double step = -at.Gradient[i] * Math.Min(InverseCurvature[i], mostInverse);
                double projected = Math.Min(Math.Max(step, box.Lower[i] - at.Values[i]), box.Upper[i] - at.Values[i]);
                fall -= at.Gradient[i] * projected;
            }
        }

        return Math.Sqrt(Math.Abs(fall) / size);
    }

    /// <summary>The width of the control's bounds; but where those are wide, the largest value in play, or 1.</summary>
    private double Unit(Iterate at, int control)
    {
        double width = 0;
        for (int i = control; i < box.Length; i += box.Controls) width = Math.Max(width, box.Upper[i] - box.Lower[i]);

        double largest = 1;
        for (int i = control; i < box.Length && largest < width; i += box.Controls)
            largest = Math.Max(largest, Math.Abs(at.Curvature[i] > 0 ? Characterised(at, i) : at.Values[i]));
        return Math.Min(width, largest);
    }
}
