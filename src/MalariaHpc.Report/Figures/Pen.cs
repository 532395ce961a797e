using OxyPlot;

namespace MalariaHpc.Report.Figures;

/// <summary>
/// How something is drawn. Colours are Okabe and Ito's, and viridis for amounts: both stay distinct for colour-blind
/// readers.
/// </summary>
internal sealed record Pen(OxyColor Colour, double Width = 2, double[]? Dashes = null)
{
    /// <summary>How many things colour alone can tell apart.</summary>
    public const int Colours = 8;

    private static readonly uint[] OkabeIto =
        [0xFF0072B2, 0xFFD55E00, 0xFF009E73, 0xFFCC79A7, 0xFFE69F00, 0xFF56B4E9, 0xFF000000, 0xFF999999];

    private static readonly double[]?[] Styles = [null, [7, 4], [2, 3], [9, 3, 2, 3]];

    public static Pen Ink { get; } = new(OxyColor.FromUInt32(0xFF1C2430), 1);

    public static Pen Muted { get; } = new(OxyColor.FromUInt32(0xFF566170), 1);

    public static Pen Grid { get; } = new(OxyColor.FromUInt32(0xFFE4E7EB), 1);

    public static Pen Paper { get; } = new(OxyColors.White);

    public static Pen Of(int colour, int dashes = 0) =>
        new(OxyColor.FromUInt32(OkabeIto[colour % Colours]), 2, Styles[dashes % Styles.Length]);

    /// <summary>The colour of an amount, from 0 for the least to 1 for the most.</summary>
    public static Pen Shade(double share) =>
        new(Viridis.Palette.Colors[(int)Math.Round(255 * Math.Clamp(share, 0, 1))]);

    public Pen Faded(double opacity) => this with { Colour = OxyColor.FromAColor((byte)(255 * opacity), Colour) };

    private static class Viridis
    {
        public static OxyPalette Palette { get; } = OxyPalettes.Viridis(256);
    }
}
