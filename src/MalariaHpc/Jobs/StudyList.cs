using MalariaHpc.Studies;
using MalariaHpc.Studies.Accuracy;
using MalariaHpc.Studies.Analysis;
using MalariaHpc.Studies.Control;
using MalariaHpc.Studies.Diagnostics;
using MalariaHpc.Studies.Fitting;
using MalariaHpc.Studies.Sensitivity;
using MalariaHpc.Studies.Switches;
using MalariaHpc.Studies.Uncertainty;
using MalariaHpc.Studies.WholeNumbers;

namespace MalariaHpc.Jobs;

internal static class StudyList
{
    /// <summary>Every study, in the order of reading: each sees the draws and the fit of those before it.</summary>
    public static IReadOnlyList<IStudy> All { get; } =
    [
        new AnalysisStudy(),
        new UncertaintyStudy(),
        new DiagnosticsStudy(),
        new FitStudy(),
        new ControlStudy(),
        new SensitivityStudy(),
        new WholeNumberStudy(),
        new SwitchStudy(),
        new AccuracyStudy(),
    ];
}
