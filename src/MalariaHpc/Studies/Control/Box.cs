namespace MalariaHpc.Studies.Control;

/// <summary>Bounds, which may be infinite, on values that are laid out time by time, control by control.</summary>
internal sealed record Box(double[] Lower, double[] Upper, int Controls)
{
    public int Length => Lower.Length;

    public int Times => Length / Controls;

    public double Clamp(int index, double value)
    {
        if (value < Lower[index]) return Lower[index];
        return value > Upper[index] ? Upper[index] : value;
    }
}
