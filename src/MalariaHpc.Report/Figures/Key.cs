using OxyPlot;

namespace MalariaHpc.Report.Figures;

internal enum Mark { Line, Area, Dot }

/// <summary>An entry of a legend.</summary>
internal sealed record Key(string Label, Mark Mark, Pen Pen)
{
    public const int Width = 26, Height = 14;

    private const EdgeRenderingMode Edges = EdgeRenderingMode.Automatic;

    public Drawing Swatch() => Canvas.Draw(Width, Height, DrawMark);

    private void DrawMark(Canvas canvas)
    {
        switch (Mark)
        {
            case Mark.Area:
                canvas.DrawRectangle(new(4, 1, Width - 6, Height - 2), Pen.Colour, OxyColors.Undefined, 0, Edges);
                break;
            case Mark.Dot:
                canvas.DrawEllipse(new(Width - 12, 3, 8, 8), Pen.Colour, OxyColors.Undefined, 0, Edges);
                break;
            default:
                ScreenPoint[] ends = [new(0, Height / 2), new(Width - 2, Height / 2)];
                canvas.DrawLine(ends, Pen.Colour, Pen.Width, Edges, Pen.Dashes, LineJoin.Round);
                break;
        }
    }
}
