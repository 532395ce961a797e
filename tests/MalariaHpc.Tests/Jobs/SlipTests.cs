namespace MalariaHpc.Tests.Jobs;

/// <summary>Ordinary mistakes: each is refused with its remedy, or warned of.</summary>
[Quick]
public sealed class SlipTests : IDisposable
{
    private const string Start = "model = \"bednets\"\ntime.end = 10\n";

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("parameters.b = 1/14", "in quotes")]
    [InlineData("parameters.b = p1 * 2", "in quotes")]
    [InlineData("ensemble = { paths = 2, precision = single }", "in quotes")]
    [InlineData("output.series = [I_h]", "in quotes")]
    [InlineData("parameters.b = .5", "each side of the point")]
    [InlineData("parameters.b = 0,5", "0.5 and 1000")]
    [InlineData("parameters.b = 5%", "a share")]
    [InlineData("parameters.b = “1 / 2”", "straight quotes")]
    [InlineData("parameters.b: 1", "key = value")]
    [InlineData("noise.demographic = True", "lower case")]
    [InlineData("fit.data = \"C:\\data\\x.csv\"", "single quotes")]
    [InlineData("[output]\nseed = 2", "above the first [table]")]
    [InlineData("outcomes.x = \"first(I_h)\"", "first(I_h > 0)")]
    public void A_slip_is_refused_with_its_remedy(string line, string remedy) =>
        Assert.Contains(remedy, Refusal(Start + line));

    [Fact]
    public void An_empty_file_is_called_so() => Assert.Contains("no keys", Refusal("# a note"));

    [Fact]
    public void A_letter_that_only_looks_right_is_called_so() =>
        Assert.Contains("looks alike", Refusal("time.end = 1", "states.x = '\u00B5'\nparameters.\u03BC = 1"));

    [Theory]
    [InlineData("k * S", "")]
    [InlineData("k", "rate per head")]
    [InlineData("k * I / (S + I)", "rate per head")]
    [InlineData("if(S > 0, k, 0)", "")]
    [InlineData("if(t > 0.5, 14, k) * S", "long step")]
    [InlineData("if(t > 1, 14, k) * S", "")]
    [InlineData("-k * S", "negative rate")]
    [InlineData("k * (S - 20 * I)", "")]
    public void A_doubtful_rate_is_warned_of(string rate, string topic) => Assert.Equal(topic, Topics("", rate));

    [Theory]
    [InlineData("k * S", "")]
    [InlineData("0.1 * S * (S > k)", "idle noise k")]
    [InlineData("if(k, 0.1 * S, 0)", "idle noise k")]
    [InlineData("if(S > k, k * S, 0)", "")]
    public void Noise_that_reaches_only_a_condition_is_warned_of(string rate, string topic) =>
        Assert.Equal(topic, Topics("noise.k = 0.01", rate));

    [Fact]
    public void An_override_keeps_the_order_of_a_sweep()
    {
        const string Job = Start + "[sweep]\nnoise.b = [0.1]\nb = [0.5]\nnoise.gamma_h = [0.1]";
        var sweep = sandbox.Read(Job, null, "sweep.b=[0.2, 0.3]").Experiment.Sweep;
        Assert.Equal(["noise.b", "b", "noise.gamma_h"], sweep.Axes.Select(axis => axis.Key));
    }

    private string Refusal(string job, string model = null) =>
        Assert.Throws<InputException>(() => sandbox.Read(job, model)).Cause;

    private string Topics(string job, string rate)
    {
        string model = $$"""
            states = { S = 100, I = 10 }
            parameters.k = 0.1
            flows.f = { from = 'S', to = 'I', rate = '{{rate}}' }
            """;
        return string.Join(", ", sandbox.Read($"time.end = 1\n{job}", model).Notices.Select(notice => notice.Topic));
    }
}
