using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>All that decides a step program: what to simulate, how, and what to observe.</summary>
internal sealed record Simulation
{
    /// <summary>With the job's overrides. Swept values stand as inputs; drawn ones keep their plain values.</summary>
    public required Model Model { get; init; }

    public required Policy Policy { get; init; }

    public required TimeGrid Time { get; init; }

    public required IScheme Scheme { get; init; }

    public Noise Noise { get; init; } = Noise.None;

    /// <summary>Single or Double.</summary>
    public Kind Precision { get; init; } = Kind.Double;

    public ulong Seed { get; init; } = 1;

    /// <summary>The symbols whose values come with each scenario, made by <see cref="Expr.Input"/>.</summary>
    public IReadOnlyList<Expr> Inputs { get; init; } = [];

    /// <summary>What each path works out before its first step, in order.</summary>
    public IReadOnlyList<IPathSetup> Setups { get; init; } = [];

    /// <summary>What is recorded over time.</summary>
    public IReadOnlyList<Quantity> Series { get; init; } = [];

    /// <summary>The leading finals, in this order.</summary>
    public IReadOnlyList<Outcome> Outcomes { get; init; } = [];

    /// <summary>Whether it has the finals of a <see cref="Comparison"/> with the first program of its set.</summary>
    public bool ComparesWithBaseline { get; init; }

    /// <summary>
    /// Where the path's schedule starts in the batch's table, over the inputs. The schedule holds, step by step,
    /// a value for each scheduled control.
    /// </summary>
    public Expr ScheduleStart { get; init; } = 0;

    /// <summary>Whether each step sums two draws, and so follows the Brownian paths of half the step.</summary>
    public bool SumsTwoDraws { get; init; }

    /// <summary>The model as paths see it: whatever a setup draws stands as <c>Expr.Input(name)</c>.</summary>
    public Model DrawnModel
    {
        get
        {
            Model model = Model;
            foreach (string name in Setups.SelectMany(setup => setup.Drawn)) model = model.With(name, Expr.Input(name));
            return model;
        }
    }
}
