using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Report.Summaries;

namespace MalariaHpc.Report.Views;

/// <summary>
/// Shows one subject of a finished run, from its result files alone: its part of the terminal's summary, and its
/// section of report.html. Every view is asked about every run, and writes nothing if the run has nothing for it.
/// A view is declared by <see cref="ViewAttribute{T}"/>. One instance serves all runs, so it holds no state.
/// </summary>
internal interface IView
{
    /// <summary>Lower comes first. Places go in tens, which leaves room between any two.</summary>
    int PlaceOnPage { get; }

    /// <summary>As <see cref="PlaceOnPage"/>. A view with no part in the summary needs none.</summary>
    int PlaceInSummary => int.MaxValue;

    void WriteSummary(SummarisedRun run, TextWriter output)
    {
    }

    void WriteSection(ReportedRun run, Page page);
}
