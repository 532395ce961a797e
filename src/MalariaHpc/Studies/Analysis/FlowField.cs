using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Analysis;

/// <summary>A model's equations in numbers, with all new infections multiplied by a common factor.</summary>
/// <remarks>Not for two threads.</remarks>
internal sealed class FlowField
{
    private readonly Formula ratesAndSlopes;
    private readonly Formula initial;
    private readonly (int Place, double Sign)[][] ends;
    private readonly bool[] isInfection;
    private readonly (int Flow, int Place)[] slopes;

    public FlowField(Transmission system, IReadOnlyList<Expr> inputs)
    {
        var place = system.Live.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        int[] flows = [.. Enumerable.Range(0, system.Rates.Count)];
        Expr[] states = [.. system.Live.Select(state => system.Model.States[state].Symbol)];
        ratesAndSlopes = new([.. system.Rates, .. system.Slopes.Select(slope => slope.Value)], [.. states, .. inputs]);
        initial = new([.. system.Live.Select(state => system.Initial[state])], inputs);
        ends = [.. flows.Select(LiveEnds)];
        isInfection = [.. flows.Select(system.IsInfection)];
        slopes = [.. system.Slopes.Select(slope => (slope.Flow, place[slope.State]))];
        Infected = [.. system.Model.Infected.Select(state => place[state])];
        IsSigned = [.. system.Live.Select(state => system.Model.States[state].IsSigned)];

        (int Place, double Sign)[] LiveEnds(int flow)
        {
            var live = system.Ends(flow).Where(end => place.ContainsKey(end.State));
            return [.. live.Select(end => (place[end.State], end.Sign))];
        }
    }

    /// <summary>The places of the infected states among the live ones.</summary>
    public int[] Infected { get; }

    public bool[] IsSigned { get; }

    public double[] Initial(double[] inputs) => initial.Evaluate(inputs);

    /// <summary>The live states that flow into one, and whether by a new infection.</summary>
    public IEnumerable<(int From, bool IsInfection)> SourcesOf(int place) =>
        from flow in Enumerable.Range(0, ends.Length)
        where ends[flow] is [_, var to] && to.Place == place
        select (ends[flow][0].Place, isInfection[flow]);

    public double DriftOf(int place, double[] states, double[] inputs)
    {
        double[] rates = ratesAndSlopes.Evaluate([.. states, .. inputs]);
        double drift = 0;
        for (int flow = 0; flow < ends.Length; flow++)
        {
            foreach (var (row, sign) in ends[flow]) drift += row == place ? sign * rates[flow] : 0;
        }

        return drift;
    }

    public Linearisation At(ReadOnlySpan<double> states, double[] inputs, double transmission = 1)
    {
        int n = states.Length;
        double[] values = ratesAndSlopes.Evaluate([.. states, .. inputs]);
        var result = new Linearisation(new double[n], new double[n], new double[n], new double[n, n], new double[n]);
        for (int flow = 0; flow < ends.Length; flow++)
        {
            double rate = values[flow] * (isInfection[flow] ? transmission : 1);
            foreach (var (row, sign) in ends[flow])
            {
                result.Drift[row] += sign * rate;
                result.Turnover[row] += Math.Abs(rate);
                if (isInfection[flow]) result.Incidence[row] += sign * rate;
            }
        }

        for (int i = 0; i < slopes.Length; i++)
        {
            var (flow, column) = slopes[i];
            double slope = values[ends.Length + i] * (isInfection[flow] ? transmission : 1);
            foreach (var (row, sign) in ends[flow])
            {
                result.Jacobian[row, column] += sign * slope;
                if (row == column) result.Speed[row] += Math.Abs(slope);
                result.Turnover[row] += Math.Abs(slope * states[column]);
            }
        }

        return result;
    }
}
