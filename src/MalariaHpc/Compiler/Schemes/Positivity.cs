using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Compiler.Schemes;

/// <summary>
/// The three rules of "Positivity" in docs/methods.md. They limit flows, so that what leaves one compartment
/// arrives in the other. The third acts on the states of every scheme, in <see cref="StepBuilder.Commit"/>.
/// </summary>
internal sealed class Positivity
{
    private readonly Dynamics dynamics;

    /// <summary>For each compartment, what the drift would take from it.</summary>
    private readonly Dictionary<int, Expr> outflow = [];

    /// <summary>For each compartment, what it holds after the drift.</summary>
    private readonly Dictionary<int, Expr> room = [];

    /// <summary>For each compartment, Σ|noise| over the flows that touch it.</summary>
    private readonly Dictionary<int, Expr> noiseSize = [];

    /// <param name="dynamics">The flows and their ends.</param>
    /// <param name="plain">What each flow would move with no limit.</param>
    public Positivity(Dynamics dynamics, Increments plain)
    {
        this.dynamics = dynamics;
        Expr[] plainDrift = [.. plain.Drift.Select(amount => Products.Collect(amount))];
        MayRunBackwards = [.. plainDrift.Select(new SignScreen(dynamics).MayBeNegative)];

        Expr[] drift = ScaleOutflows(plainDrift);
        Expr[] noise = FitNoiseToRoom(drift, plain.Noise);
        Limited = new(drift, noise);
    }

    /// <summary>What each flow moves under rules 1 and 2.</summary>
    public Increments Limited { get; }

    /// <summary>For each flow, a cheap condition that holds whenever its drift is negative.</summary>
    public IReadOnlyList<Expr> MayRunBackwards { get; }

    /// <inheritdoc cref="noiseSize"/>
    public IReadOnlyDictionary<int, Expr> NoiseSize => noiseSize;

    /// <summary>
    /// Rule 1. If the drift would take more from a compartment than it held at the start of the step, its outflows are
    /// scaled to that. A flow that runs backwards is an outflow of its far end.
    /// </summary>
    private Expr[] ScaleOutflows(Expr[] drift)
    {
        Dictionary<int, Expr> scale = [];
        foreach (int i in dynamics.Compartments)
        {
            IEnumerable<Expr> forwards = dynamics.Leaving[i].Select(k => Expr.Max(drift[k], 0));
            IEnumerable<Expr> backwards =
                dynamics.Entering[i].Select(k => Expr.If(MayRunBackwards[k], Expr.Max(-drift[k], 0), 0));
            outflow[i] = Expr.Sum([.. forwards, .. backwards]);
            scale[i] = RatioUpToOne(Held(i), outflow[i]);
        }

        var scaled = new Expr[drift.Length];
        foreach ((int k, Flow flow) in dynamics.Model.Flows.Index())
        {
            Expr runsBackwards = MayRunBackwards[k] & (drift[k] < 0);
            scaled[k] = drift[k] * Expr.If(runsBackwards, AtEnd(scale, flow.To), AtEnd(scale, flow.From));
        }

        return scaled;
    }

    /// <summary>
    /// Rule 2. A compartment's room is what it holds after the drift. Its factor is min(1, room / Σ|noise|) over the
    /// flows that touch it, and each flow's noise is multiplied by the smaller factor of its two ends.
    /// The factor ignores the sign of the noise, so the mean is kept.
    /// </summary>
    private Expr[] FitNoiseToRoom(Expr[] drift, IReadOnlyList<Expr> noise)
    {
        Dictionary<int, Expr> factor = [];
        foreach (int i in dynamics.Compartments)
        {
            room[i] = Expr.Max(dynamics.After(i, drift), 0);
            noiseSize[i] = Expr.Sum(dynamics.Touching(i).Select(k => Expr.Abs(noise[k])));
            factor[i] = RatioUpToOne(room[i], noiseSize[i]);
        }

        var fitted = new Expr[noise.Count];
        foreach ((int k, Flow flow) in dynamics.Model.Flows.Index())
            fitted[k] = noise[k] * Smaller(AtEnd(factor, flow.From), AtEnd(factor, flow.To));
        return fitted;
    }

    /// <summary>
    /// Rule 3. Rounding residue below zero becomes zero, and so does a state below <see cref="Tiny"/> in size.
    /// A NaN stays.
    /// </summary>
    public static Node ZeroIfTiny(Node state, bool isSigned)
    {
        Node isTiny = (isSigned ? Node.Abs(state) : state) < Tiny(state.Kind);
        return Node.Select(isTiny, state.Like(0), state);
    }

    /// <summary>Far below any count or share, yet high enough that products stay clear of subnormal numbers.</summary>
    public static double Tiny(Kind precision) => precision == Kind.Single ? 1e-20 : 1e-100;

    /// <summary>Whether rule 1 acts.</summary>
    public Expr IsDriftLimited() => Expr.Any(dynamics.Compartments.Select(IsOverdrawn));

    /// <summary>Whether rule 2 acts.</summary>
    public Expr IsNoiseLimited()
    {
        IEnumerable<int> noisy = dynamics.Compartments.Where(i => !noiseSize[i].Is(0));
        return Expr.Any(noisy.Select(i => noiseSize[i] > room[i]));
    }

    /// <summary>The largest ratio of outflow to content among the compartments under rule 1, else 0.</summary>
    public Expr Overdraft()
    {
        Expr largest = 0;
        foreach (int i in dynamics.Compartments)
        {
            Expr ratio = Expr.If(IsOverdrawn(i) & (Held(i) > 0), outflow[i] / Held(i), 0);
            largest = largest.Is(0) ? ratio : Expr.If(largest > ratio, largest, ratio);
        }

        return largest;
    }

    private Expr Held(int compartment) => dynamics.States[compartment];

    private Expr IsOverdrawn(int compartment) => outflow[compartment] > Held(compartment);

    /// <summary>min(1, available / wanted), which is 1 where nothing is wanted.</summary>
    private static Expr RatioUpToOne(Expr available, Expr wanted) =>
        wanted.Is(0) ? 1 : Expr.If(wanted > available, available / wanted, 1);

    /// <summary>The factor at one end of a flow. A signed state and the outside set no limit.</summary>
    private static Expr AtEnd(Dictionary<int, Expr> factors, int? end) =>
        end is { } state ? factors.GetValueOrDefault(state, 1) : 1;

    /// <summary>Of two factors, which are at most 1.</summary>
    private static Expr Smaller(Expr a, Expr b)
    {
        if (a.Is(1)) return b;
        if (b.Is(1)) return a;
        return Expr.If(a < b, a, b);
    }
}
