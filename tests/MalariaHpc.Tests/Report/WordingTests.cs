using MalariaHpc.Report.Pages;

namespace MalariaHpc.Tests.Report;

[Quick]
public sealed class WordingTests
{
    [Theory]
    [InlineData(1234567.8, "1,235,000")]
    [InlineData(-0.00123456, "−0.001235")]
    [InlineData(9999.9, "10,000")]
    [InlineData(1.5e-9, "1.5e−9")]
    [InlineData(2e15, "2e15")]
    [InlineData(double.MaxValue, "1.798e308")]
    [InlineData(-0.0, "0")]
    [InlineData(double.NaN, "–")]
    public void Numbers_read_well(double value, string text) => Assert.Equal(text, Wording.Number(value));

    [Theory]
    [InlineData(1, "100%")]
    [InlineData(0.9999, "over 99.9%")]
    [InlineData(0.996, "99.6%")]
    [InlineData(0.00001, "0.001%")]
    public void A_share_is_never_rounded_to_all_or_none(double share, string text) =>
        Assert.Equal(text, Wording.Percent(share, 2));

    [Fact]
    public void The_ends_of_a_narrow_range_differ() =>
        Assert.Equal("1,000,011 to 1,000,034", Wording.Range(1_000_011.2, 1_000_033.9));
}
