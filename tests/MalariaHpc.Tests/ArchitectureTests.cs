using System.Text.RegularExpressions;

namespace MalariaHpc.Tests;

public sealed class ArchitectureTests
{
    /// <summary>Lowest first. A folder may use only those before it.</summary>
    private static readonly string[] Floors =
    [
        "Input", "Expressions", "Programs", "Models", "Random", "Schemes", "Statistics", "Devices", "Tables", "Cpu", "Gpu", "Data",
        "Ensembles", "Switches", "Uncertainty", "Analysis", "Control", "Accuracy", "Sensitivity", "Fitting", "Jobs", "Results", "Cli",
    ];

    [Fact]
    public void Each_floor_uses_only_the_floors_below_it()
    {
        var uses = new Regex($@"(?:MalariaHpc\.|(?<![\w.]))({string.Join('|', Floors)})(?:;|\.(?=[A-Z]))");
        var types = Sources().ToLookup(source => source.Floor, source => Regex.Matches(source.Code, @"\b(?:class|struct|record|interface|enum) (\w+)").Select(match => match.Groups[1].Value));
        foreach (var (floor, path, code) in Sources().Where(source => source.Floor is not null))
        {
            Assert.Contains(floor, Floors);
            foreach (Match use in uses.Matches(code).Where(use => Array.IndexOf(Floors, use.Groups[1].Value) > Array.IndexOf(Floors, floor)))
            {
                // A property may share its name with a floor; what follows it is then no type of that floor.
                string next = Regex.Match(code[(use.Index + use.Length)..], @"^\w*").Value;
                Assert.False(use.Value.StartsWith("MalariaHpc.") || types[use.Groups[1].Value].Any(names => names.Contains(next)), $"{path} uses {use.Value}{next}");
            }
        }
    }

    [Fact]
    public void Back_ends_know_no_epidemiology_and_alone_hold_unsafe_code()
    {
        foreach (var (floor, path, code) in Sources())
        {
            if (floor is "Cpu") Assert.DoesNotMatch(@"MalariaHpc\.(Models|Schemes)", code);
            if (floor is not ("Cpu" or "Gpu" or "Statistics")) Assert.False(Regex.IsMatch(code, @"\bunsafe\b(?!-)|\bUnsafe\."), $"{path} has unsafe code.");
        }
    }

    [Fact]
    public void The_library_leaves_the_console_alone() =>
        Assert.All(Sources().Where(source => source.Floor != "Cli"), source => Assert.DoesNotContain("Console.", source.Code));

    /// <summary>Files at the top of the library are its public face, and have no floor.</summary>
    private static List<(string Floor, string Path, string Code)> Sources() =>
    [
        .. Directory.GetFiles(Repository.PathOf("src"), "*.cs", SearchOption.AllDirectories).Select(path =>
        {
            string[] parts = Path.GetRelativePath(Repository.PathOf("src"), path).Split(Path.DirectorySeparatorChar);
            string floor = parts[0] != "MalariaHpc" ? parts[0]["MalariaHpc.".Length..] : parts.Length > 2 ? parts[1] : null;
            return (floor, path, Regex.Replace(File.ReadAllText(path), @"(?m)^\s*//.*$", ""));
        }),
    ];
}
