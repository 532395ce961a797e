using Xunit.v3;

namespace MalariaHpc.Tests.Harness;

/// <summary>Puts a class among those of <c>./run.sh test --quick</c>, which together must stay under a minute.</summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class QuickAttribute : Attribute, ITraitAttribute
{
    public IReadOnlyCollection<KeyValuePair<string, string>> GetTraits() => [new("Speed", "Quick")];
}
