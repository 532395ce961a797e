using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;

namespace MalariaHpc.Compiler.Schemes;

/// <summary>What a path under <see cref="TauLeap"/> tells of how it fared, from each flow's h·rate.</summary>
internal static class LeapCounters
{
    /// <summary>A rate of exactly X / h may come out a few units in the last place too high.</summary>
    private const double Forgiven = 1 + 1e-14;

    /// <summary>Where the rates ask for more than there is, all leave, and the mean falls short of the drift.</summary>
    public static void CountOverdrafts(StepBuilder step, Slot[] expected)
    {
        Slot overdraft = step.Counter(PathCounters.Overdraft);
        Node isOverdrawn = Node.Constant(Kind.Flag, 0);
        Node largestRatio = overdraft;
        foreach (IGrouping<int, int> leaving in step.Dynamics.Leaving)
        {
            Node content = step.States[leaving.Key];
            Node outflow = LeapDraws.Sum([.. leaving.Select(flow => expected[flow])]);
            isOverdrawn |= outflow > content * Forgiven;
            largestRatio = Node.Max(outflow / content, largestRatio);
        }

        Assignment counted = step.Count(PathCounters.OverdrawnSteps);
        if (!isOverdrawn.IsConstant) step.Add(Statement.If(isOverdrawn, [counted, new(overdraft, largestRatio)]));
    }

    /// <summary>Sets <see cref="TauLeap.FailedFlow"/>.</summary>
    public static void NoteFailedFlow(StepBuilder step, Slot[] expected)
    {
        Slot failedFlow = step.Counter(TauLeap.FailedFlow);
        Node firstFailed = Node.Number(Kind.Double, 0);
        for (int flow = expected.Length - 1; flow >= 0; flow--)
        {
            Node count = expected[flow];
            firstFailed = Node.Select(count.IsNumber(), firstFailed, count.Like(flow + 1));
        }

        // Only the first failure has a cause: after it, rates are NaN because states are.
        Node anyRateFails = !LeapDraws.Sum(expected).IsNumber();
        Node statesAreSound = LeapDraws.Sum([.. step.States]).IsNumber();
        step.Add(Statement.If(anyRateFails & statesAreSound, [new(failedFlow, firstFailed)]));
    }
}
