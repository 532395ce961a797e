using MalariaHpc.Report.Views;

namespace MalariaHpc.Tests.Report;

[Quick]
public sealed class ViewTests
{
    [Fact]
    public void Every_view_is_declared_once()
    {
        Type[] types = typeof(IView).Assembly.GetTypes();
        var written = types.Where(type => type.IsClass && type.IsAssignableTo(typeof(IView)));
        var declared = ViewAttribute.Declared.Select(view => view.GetType());

        Assert.Contains(typeof(FitView), declared);
        Assert.Equal(written.Select(type => type.Name).Order(), declared.Select(type => type.Name).Order());
    }

    [Fact]
    public void No_two_views_share_a_place()
    {
        var inSummary = ViewAttribute.Declared.Where(view => view.GetType().GetMethod("WriteSummary") is not null);

        Assert.Distinct(ViewAttribute.Declared.Select(view => view.PlaceOnPage));
        Assert.Distinct(inSummary.Select(view => view.PlaceInSummary));
        Assert.DoesNotContain(inSummary, view => view.PlaceInSummary == int.MaxValue);
    }
}
