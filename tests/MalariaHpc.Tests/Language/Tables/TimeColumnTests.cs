using System.Globalization;
using MalariaHpc.Language.Tables;
using static MalariaHpc.Tests.Language.Tables.Samples;
using Calendar = MalariaHpc.Language.Tables.Calendar;

namespace MalariaHpc.Tests.Language.Tables;

[Quick]
public sealed class TimeColumnTests
{
    [Theory]
    [InlineData("2016-01-01", "2017-01-01", "2016", "2016.0", "2,016")]
    [InlineData("2016-07-01", "2016-10-01", "2016Q3", "2016-q3", "Q3 2016")]
    [InlineData("2016-07-01", "2016-08-01",
        "2016-07", "201607", "Jul 2016", "JULY 2016", "2016/7", "07/2016", "2016M07", "Jul-16",
        "juil. 2016", "julho de 2016")]
    [InlineData("2016-07-04", "2016-07-11", "2016-W27", "2016W27", "Week 27 2016")]
    [InlineData("2015-12-28", "2016-01-04", "2015-W53")]
    [InlineData("2016-07-24", "2016-07-25",
        "2016-07-24", "20160724", "2016/7/24", "24/07/2016", "7/24/16", "24.07.2016", "24-Jul-16",
        "Sunday, July 24th, 2016", "2016-07-24T00:00:00Z")]
    [InlineData("2016-07-24 18:30", "2016-07-25 18:30", "2016-07-24 18:30:00.000+02:00", "7/24/2016 6:30 PM")]
    public void Each_way_to_write_a_period_gives_its_days(string start, string end, params string[] forms)
    {
        var from = DateTime.Parse(start, CultureInfo.InvariantCulture);
        var to = DateTime.Parse(end, CultureInfo.InvariantCulture);
        foreach (string form in forms)
        {
            Period period = Read($"when\tcases\n{form}\t1\n").Rows[0].Period.Value;
            Assert.Equal((form, from, to), (form, period.Start, period.End));
        }
    }

    [Theory]
    [InlineData("2016.5")]
    [InlineData("2016-13")]
    [InlineData("2016-W53")]
    [InlineData("2017-02-29")]
    [InlineData("42370")]
    [InlineData("16-07-24")]
    public void What_is_no_period_is_refused(string text) =>
        Assert.Contains("is no year", Refusal($"when,cases\n{text},1\n").Cause);

    [Fact]
    public void Headings_make_weeks_and_several_columns_make_one_time()
    {
        TableQuery byWeek = Dated with { Time = [Name("year"), Name("week")] };
        TableQuery byMonth = Dated with { Time = [Name("year"), Name("month")] };
        Assert.Equal([(45, 1)], Read("week,cases\n201607,1\n").Pairs());
        Assert.Equal([(45, 1)], Read("year,week,cases\n2016,7,1\n", byWeek).Pairs());
        Assert.Equal([(182, 1), (213, 2)], Read("year,month,cases\n2016,7,1\n2016,August,2\n", byMonth).Pairs());
    }

    [Fact]
    public void Dates_need_an_origin() =>
        Assert.Contains("fit.origin = 2016-07-01", Refusal("month,cases\n2016-07,1\n", Cases).Cause);

    [Theory]
    [InlineData("hours", 17_544)]
    [InlineData("", 731)]
    [InlineData("week", 731 / 7.0)]
    [InlineData("month", 24)]
    [InlineData("Year", 2)]
    public void Dates_count_in_the_unit_of_the_model(string unit, double expected) =>
        Assert.Equal(expected, Calendar.Of(new(2016, 1, 1), unit).TimeOf(new(2018, 1, 1)));

    [Theory]
    [InlineData("0 7 21", "", "0-7 7-14 21-28")]
    [InlineData("7 14 28", "", "0-7 7-14 21-28")]
    [InlineData("14 21", "Start", "14-21 21-28")]
    [InlineData("990 1000", "", "980-990 990-1000")]
    [InlineData("0 30 60 61", "End", "NaN-0 0-30 30-60 60-61")]
    [InlineData("2016-01 2016-03", "", "0-31 60-91")]
    [InlineData("2016-01-01 2016-02-01 2016-04-01", "", "0-31 31-60 91-121")]
    [InlineData("2016-01-31 2016-02-29 2016-03-31", "", "0-31 31-60 60-91")]
    [InlineData("2016-01-01 2017-01-01", "", "0-366 366-731")]
    [InlineData("2016-01-04 2016-01-11 2016-01-25", "", "3-10 10-17 24-31")]
    [InlineData("2016-01-10 2016-01-17", "End", "3-10 10-17")]
    public void A_row_covers_its_own_period_even_beside_a_gap(string times, string stamp, string spans)
    {
        Stamp? given = stamp.Length == 0 ? null : Enum.Parse<Stamp>(stamp);
        Assert.Equal(spans, string.Join(' ', Spans(times, given).Select(span => $"{span.From}-{span.To}")));
    }

    [Theory]
    [InlineData("14 21")]
    [InlineData("0 30 60 61")]
    [InlineData("2016-01-04 2016-01-11 2016-01-19")]
    public void A_period_that_could_be_either_of_two_is_refused(string times) =>
        Assert.Contains("fit.stamp", Assert.Throws<InputException>(() => Spans(times, null)).Cause);

    private static (double From, double To)[] Spans(string times, Stamp? stamp)
    {
        Table table = Read($"time,cases\n{times.Replace(" ", ",1\n")},1", times.Contains('-') ? Dated : Cases);
        return RowSpans.Of(table, [0], stamp, end: 1000);
    }
}
