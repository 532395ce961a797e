using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Language.Models;

/// <summary>The names that each kind of expression may use, with the reason for each that it may not.</summary>
internal sealed class Scopes
{
    /// <param name="roles">For each name: state, parameter, control, term or flow.</param>
    public Scopes(IReadOnlyDictionary<string, string> roles)
    {
        Everything = new(roles.Keys.ToHashSet(), HasTime: true);
        Parameters = Only("only parameters can stand here", "parameter");
        Scope initial = Only("an initial value can use only parameters and other initial values", "parameter", "state");
        Initial = initial with { HasTime = false };

        Scope Only(string rule, params string[] allowed)
        {
            HashSet<string> names = [.. roles.Keys.Where(name => allowed.Contains(roles[name]))];
            return new(names, HasTime: true)
            {
                Refusal = name => roles.TryGetValue(name, out var role) ? $"'{name}' is a {role}, and {rule}" : null,
            };
        }
    }

    public Scope Everything { get; }

    /// <summary>Parameters and time.</summary>
    public Scope Parameters { get; }

    public Scope Initial { get; }

    public static Scopes Of(Model model) => new(model.Quantities.ToDictionary(quantity => quantity.Name, RoleOf));

    public static string RoleOf(Quantity quantity) => quantity switch
    {
        State => "state",
        Parameter => "parameter",
        ControlVariable => "control",
        Term => "term",
        _ => "flow",
    };
}
