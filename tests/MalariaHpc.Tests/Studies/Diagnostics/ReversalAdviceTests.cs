namespace MalariaHpc.Tests.Studies.Diagnostics;

/// <summary>The warning of a rate that fails paths under tau-leap.</summary>
public sealed class ReversalAdviceTests : AdviceBench
{
    private const string Job = """
        time = { end = 1, step = 0.01 }
        ensemble = { scheme = "tau-leap", paths = 512 }
        outcomes.left = "final(A)"
        """;

    /// <summary>A net migration, which runs from B to A while B is the larger.</summary>
    private const string Net = "0.5 * A - 0.5 * B";

    [Fact]
    public void A_flow_that_reverses_keeps_its_mean_as_two_flows()
    {
        string warning = Warning(Sandbox.Run(Job, Patches(Net)), "write it as two flows");
        string forth = Find(warning, @"this one with (.*?\)) and").Replace("rate", Net);
        string back = Find(warning, @"other direction with (.*?\))\.").Replace("rate", Net);

        var followed = Sandbox.Run(Job, $"{Patches(forth)}\nflows.back = {{ from = 'B', to = 'A', rate = '{back}' }}");

        // The drift is linear, so each step takes 1% from the mean gap to the even share.
        NoWarning(followed);
        var left = followed.Outcome("left");
        WithinSamplingError(200 - (100 * Math.Pow(0.99, 100)), left["mean"], left["se"]);
    }

    [Fact]
    public void A_flow_that_should_only_stop_does_so_without_the_second()
    {
        string warning = Warning(Sandbox.Run(Job, Patches(Net)), "leave out the second");
        var followed = Sandbox.Run(Job, Patches(Find(warning, @"this one with (.*?\)) and").Replace("rate", Net)));

        // Nothing moves, which a run with chance cannot tell from a rare move.
        Assert.StartsWith("left is 100 on all", Assert.Single(followed.Record.Warnings));
        Assert.Equal(100, followed.Outcome("left")["mean"]);
    }

    private static string Patches(string rate) => $$"""
        states = { A = 100, B = 300 }
        flows.forth = { from = "A", to = "B", rate = "{{rate}}" }
        """;
}
