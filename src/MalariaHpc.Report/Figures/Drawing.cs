using MalariaHpc.Report.Pages;

namespace MalariaHpc.Report.Figures;

/// <summary>The elements of an SVG picture, which may be placed in a page or in a larger picture.</summary>
internal sealed record Drawing(int Width, int Height, Html Elements);
