namespace MalariaHpc.Studies.Analysis;

/// <summary>
/// The order of magnitude of each state in an endemic population. An initial value says little about it, so a state
/// that is empty without infection is sized by what fills it, and its initial value is the last resort.
/// </summary>
internal sealed class StateSizes
{
    /// <summary>A balance is sought from 10 to the minus this to 10 to this.</summary>
    private const double Decades = 200;

    /// <summary>A state that rests below this share of its source is only passed through.</summary>
    private const double Fleeting = 1e-6;

    private readonly FlowField flows;
    private readonly double[] inputs;

    /// <summary>0 until known.</summary>
    private readonly double[] sizes;

    private StateSizes(FlowField flows, double[] inputs, double[] known)
    {
        this.flows = flows;
        this.inputs = inputs;
        sizes = [.. known.Select(Math.Abs)];
    }

    /// <summary>All are positive.</summary>
    public static double[] Of(FlowField flows, double[] inputs, double[]? diseaseFree)
    {
        double[] initial = flows.Initial(inputs);
        var search = new StateSizes(flows, inputs, diseaseFree ?? initial);
        search.Complete(initial);
        return search.sizes;
    }

    private void Complete(double[] initial)
    {
        double usual = sizes.Concat(initial).Select(Math.Abs).Where(size => size > 0).DefaultIfEmpty(1).Average();
        int[] empty = [.. Enumerable.Range(0, sizes.Length).Where(state => sizes[state] == 0)];
        var infectedFirst = empty.OrderBy(state => !flows.Infected.Contains(state));
        List<int> unknown = [.. infectedFirst.ThenBy(state => initial[state] == 0)];
        while (unknown.Count > 0)
        {
            foreach (int state in unknown) sizes[state] = Derived(state);
            if (unknown.RemoveAll(state => sizes[state] > 0) > 0) continue;
            int guessed = unknown[0];
            sizes[guessed] = initial[guessed] == 0 ? usual : Math.Abs(initial[guessed]);
            unknown.RemoveAt(0);
        }

        foreach (int state in empty)
        {
            double balance = Balance(state);
            if (balance > 0 && balance < Fleeting * sizes[state]) sizes[state] = balance;
        }
    }

    /// <summary>
    /// Infection can take all of its source, and no compartment outgrows those that fill it. 0 if too early to say.
    /// </summary>
    private double Derived(int state)
    {
        double exposed = 0;
        double source = 0;
        foreach (var (from, isInfection) in flows.SourcesOf(state))
        {
            source = Math.Max(source, sizes[from]);
            if (isInfection) exposed = Math.Max(exposed, sizes[from]);
        }

        if (exposed > 0) return exposed;
        double balance = Balance(state);
        return source > 0 && (balance == 0 || balance > source) ? source : balance;
    }

    /// <summary>
    /// Roughly how far from 0 the state rests while the others are held, by bisection of the exponent; else 0.
    /// </summary>
    private double Balance(int state)
    {
        double[] states = [.. sizes];
        double side = flows.IsSigned[state] && DriftAt(0) < 0 ? -1 : 1;
        double low = -Decades;
        double high = Decades;
        if (!Grows(low) || Grows(high)) return 0;
        while (high - low > 0.25)
        {
            double middle = (low + high) / 2;
            if (Grows(middle)) low = middle;
            else high = middle;
        }

        // Where a rate overflows, growth stops without a balance.
        return side * DriftAt(side * Math.Pow(10, high)) <= 0 ? Math.Pow(10, low) : 0;

        bool Grows(double exponent) => side * DriftAt(side * Math.Pow(10, exponent)) > 0;

        double DriftAt(double value)
        {
            states[state] = value;
            return flows.DriftOf(state, states, inputs);
        }
    }
}
