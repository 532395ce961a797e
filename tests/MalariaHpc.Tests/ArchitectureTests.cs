using System.Reflection;
using ArchUnitNET.Domain;
using ArchUnitNET.Loader;
using MalariaHpc.Cli;
using MalariaHpc.Gpu;
using MalariaHpc.Report;
using Assembly = System.Reflection.Assembly;
using Type = System.Type;

namespace MalariaHpc.Tests;

/// <summary>The layers of docs/architecture.md, held on the compiled assemblies.</summary>
[Quick]
public sealed class ArchitectureTests
{
    /// <summary>Lowest first. Each may use only itself and those before it.</summary>
    private static readonly string[] Layers =
    [
        "Language.Text", "Language.Expressions", "Language.Models", "Language.Tables", "Language",
        "Compiler.Programs", "Compiler.Random", "Compiler",
        "Engine.Statistics", "Engine.Devices", "Engine.Results", "Engine.Cpu", "Engine.Ensembles",
        "Gpu", "Storage", "Studies", "Jobs", "Report", "Cli",
    ];

    private static readonly Assembly[] Assemblies =
        [typeof(Study).Assembly, typeof(GpuDevice).Assembly, typeof(ReportWriter).Assembly, typeof(ExitCode).Assembly];

    private static readonly Architecture Product = new ArchLoader().LoadAssemblies(Assemblies).Build();

    [Fact]
    public void Each_layer_uses_only_those_below_it()
    {
        var upwards =
            from type in Product.Types
            from used in Used(type)
            where LayerOf(type) >= 0 && LayerOf(used) > LayerOf(type)
            select $"{type.FullName} uses {used.FullName}";

        Assert.Equal("", string.Join('\n', upwards));
    }

    [Fact]
    public void Every_namespace_has_a_layer_and_every_layer_has_types()
    {
        // The public types stand above all the layers, in the root namespace.
        IType[] layered = [.. Product.Types.Where(type => type.Namespace.FullName.StartsWith("MalariaHpc."))];

        Assert.DoesNotContain(layered, type => LayerOf(type) < 0);
        Assert.Equal(Enumerable.Range(0, Layers.Length), layered.Select(LayerOf).Distinct().Order());
    }

    /// <summary>The last column is a part that does use it, which shows that the rule could fail.</summary>
    [Theory]
    [InlineData("Engine.Cpu Engine.Devices Engine.Statistics Gpu", "MalariaHpc.Language.Models", "Compiler")]
    [InlineData("Engine.Cpu Engine.Devices Engine.Statistics Gpu", "MalariaHpc.Compiler.Simulations", "Studies")]
    [InlineData("Engine Gpu Storage", "MalariaHpc.Compiler.Schemes", "Jobs")]
    [InlineData("Studies", "MalariaHpc.Storage", "Jobs")]
    [InlineData("Studies Engine Compiler", "System.IO.File", "Storage")]
    [InlineData("Studies Engine Compiler", "System.IO.Directory", "Storage")]
    [InlineData("Language Compiler Engine Gpu Storage Studies Jobs Report", "System.Console", "Cli")]
    public void A_part_keeps_to_its_job(string parts, string forbidden, string user)
    {
        Assert.Equal("", string.Join('\n', parts.Split(' ').SelectMany(part => Users(part, forbidden))));
        Assert.NotEmpty(Users(user, forbidden));
    }

    [Fact]
    public void Only_the_list_names_the_studies()
    {
        HashSet<string> studies =
            [.. MalariaHpc.Jobs.StudyList.All.Select(study => study.GetType().FullName)];
        var naming = Product.Types
            .Where(type => !IsIn(type, "MalariaHpc.Studies") && !IsIn(type, "MalariaHpc.Report"))
            .Where(type => Used(type).Any(used => studies.Contains(used.FullName)));

        Assert.Equal("MalariaHpc.Jobs.StudyList", Assert.Single(naming).FullName);
    }

    [Fact]
    public void Only_the_back_ends_hold_pointers()
    {
        string[] holders = [.. Assemblies.SelectMany(assembly => assembly.GetTypes())
            .Where(type => type.Namespace?.StartsWith("MalariaHpc") == true && HoldsPointer(type))
            .Select(type => type.Namespace)];

        Assert.Contains("MalariaHpc.Engine.Cpu", holders);
        Assert.All(holders, holder => Assert.Matches(@"^MalariaHpc\.(Engine\.(Cpu|Statistics)|Gpu)", holder));
    }

    private static IEnumerable<IType> Used(IType type) =>
        type.Dependencies.Select(dependency => dependency.Target).Distinct();

    private static bool IsIn(IType type, string scope) => (type.FullName + ".").StartsWith(scope + ".");

    private static int LayerOf(IType type) => Array.FindIndex(Layers, layer => IsIn(type, $"MalariaHpc.{layer}"));

    private static IEnumerable<string> Users(string part, string scope) => Product.Types
        .Where(type => IsIn(type, $"MalariaHpc.{part}") && Used(type).Any(used => IsIn(used, scope)))
        .Select(type => type.FullName);

    private static bool HoldsPointer(Type type)
    {
        const BindingFlags Own = BindingFlags.DeclaredOnly | BindingFlags.Public | BindingFlags.NonPublic
            | BindingFlags.Instance | BindingFlags.Static;
        IEnumerable<Type> fields = type.GetFields(Own).Select(field => field.FieldType);
        return fields.Concat(type.GetMethods(Own).SelectMany(TypesIn)).Any(held => held.IsPointer);

        static IEnumerable<Type> TypesIn(MethodInfo method) =>
        [
            .. method.GetParameters().Select(parameter => parameter.ParameterType),
            .. method.GetMethodBody()?.LocalVariables.Select(local => local.LocalType) ?? [],
        ];
    }
}
