using System.Reflection;

namespace MalariaHpc.Report.Views;

/// <summary>
/// Declares a view at the top of its own file, as in <c>[assembly: View&lt;FitView&gt;]</c>, so that there is no list
/// to edit and no type is loaded only to be searched.
/// </summary>
internal sealed class ViewAttribute<T> : ViewAttribute where T : IView, new()
{
    protected override IView Create() => new T();
}

/// <summary>Finds the declared views.</summary>
[AttributeUsage(AttributeTargets.Assembly, AllowMultiple = true)]
internal abstract class ViewAttribute : Attribute
{
    /// <summary>In no particular order.</summary>
    public static IReadOnlyList<IView> Declared { get; } =
        [.. typeof(IView).Assembly.GetCustomAttributes<ViewAttribute>().Select(attribute => attribute.Create())];

    protected abstract IView Create();
}
