using System.Text;
using MalariaHpc.Language.Tables;
using static MalariaHpc.Tests.Language.Tables.Samples;

namespace MalariaHpc.Tests.Language.Tables;

[Quick]
public sealed class FileFormTests
{
    private static readonly (double, double)[] Clean = [(0, 475_441), (366, 1_094_483), (731, 12.5)];

    [Theory]
    [InlineData("year,cases\n2016,475441\n2017,1094483\n2018,12.5\n")]
    [InlineData("year,cases\r\n2016,475441\r\n2017,1094483\r\n2018,12.5")]
    [InlineData("year,cases\r2016,475441\r2017,1094483\r2018,12.5\r")]
    [InlineData("year\tcases\n2016\t475,441\n2017\t1,094,483\n2018\t12.5\n")]
    [InlineData("year;cases\n2016;475.441\n2017;1.094.483\n2018;12,5\n")]
    [InlineData("sep=;\nyear;cases\n2016;475 441\n2017;1\u00A0094\u202F483\n2018;12,50\n")]
    [InlineData("year|cases\n2016|475'441\n2017|1.094483E+06\n2018|+12.5\n")]
    [InlineData("\"year\",\"cases\"\n\"2016\",\"475,441\"\n\"2017\", \"1,094,483\"\n\"2018\",\"12.5\"\n")]
    [InlineData("year,cases\n2016.0,\"4,75,441\"\n2017.0,\"10,94,483\"\n2018*,12.5*\n")]
    [InlineData("Malaria; Ghana, \"confirmed\nIndicator,cases\n\n"
        + "year,cases\n,(people)\n2016,475441\n2017,1094483\n2018,12.5\n")]
    [InlineData("year,cases\n2016,475441\n2017,1094483\n2018,12.5\n"
        + "Total,1569936.5\n\nSource: WHO, World Malaria Report\n* provisional\n")]
    [InlineData("\n\nyear,cases\n\n2016,475441\n,\nyear,cases\n2017,1094483\n  \n2018,12.5\n,\n,\n")]
    [InlineData(" YEAR , Cases\u200B \n 2016 , 475441 \n2017,1094483\n2018,12.5\n")]
    [InlineData(",note,cases,year,\n"
        + "0,5\" mesh,475441,2016,\n"
        + "1,\"two\nlines, \"\"quoted\"\"\",1094483,2017,\n"
        + "2,7\" mesh,12.5,2018,\n")]
    [InlineData("year,cases\n2018,12.5\n2016,475441,see note\n2017,1094483\n")]
    public void Text_as_people_save_it_reads_as_the_clean_file(string text)
    {
        Table table = Read(text);
        Assert.Equal(Clean, table.Pairs());
        Assert.Empty(table.Notes);
    }

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("windows-1252", false)]
    public void A_filter_picks_one_country_in_any_encoding(string name, bool hasMark)
    {
        Encoding encoding = CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        const string Text = """
            pays;année;cases
            Ghana;2016;1
            Côte d’Ivoire;2016;475441
            CÔTE D'IVOIRE ;2017;1094483
            Ghana;2017;x
            Côte d’Ivoire;2018;12,5

            """;
        TableQuery query = Dated with { Time = [Name("Année")], Where = [new(Name("pays"), Name("Côte d'Ivoire"))] };
        byte[] mark = hasMark ? encoding.GetPreamble() : [];
        Assert.Equal(Clean, Read([.. mark, .. encoding.GetBytes(Text)], query).Pairs());
    }

    [Fact]
    public void A_filter_reads_accents_in_either_form_and_says_when_its_column_is_not_filled_down()
    {
        Table table = Read("clinic,year,cases\nCo\u0302te,2016,1\nCôte,2017,2\n,2018,3\n", Where("clinic", "Côte"));
        Assert.Equal([(0, 1), (366, 2)], table.Pairs());
        Assert.Contains("Row 4 of data has data but no clinic", Assert.Single(table.Notes));
    }

    [Fact]
    public void Empty_cells_and_NA_are_missing_and_counted()
    {
        Table table = Read("year,cases\n2016,NA\n2017,\n2018\n2019,#N/A\n2020,0\n");
        Assert.Equal([double.NaN, double.NaN, double.NaN, double.NaN, 0], table.Rows.Select(row => row.Values[0]));
        string missing = table.Missing(0, "observation");
        Assert.Equal("data has 4 missing observations of cases in 5 rows (rows 2, 3, 4, 5).", missing);
    }

    [Theory]
    [InlineData("t,cases\n0,\"1,094\"\n", 1094, "thousands")]
    [InlineData("t;cases\n0;1,094\n", 1.094, "decimals")]
    [InlineData("t,cases\n0,1\n1,2\nSource: WHO,2018\n", 1, "Row 4")]
    public void What_only_custom_settles_is_said(string text, double first, string note)
    {
        Table table = Read(text, Cases);
        Assert.Equal(first, table.Rows[0].Values[0]);
        Assert.Contains(note, Assert.Single(table.Notes));
    }

    [Theory]
    [InlineData("year\tcases\n2016\t1,094\n", 2, 2, "fit.decimal")]
    [InlineData("year;cases\n2016;1.094\n", 2, 2, "fit.decimal")]
    [InlineData("year;cases\n2016;1,5\n2017;2.5\n", 3, 2, "row 2 has '1,5'")]
    [InlineData("year,cases\n2016,441\n2017,1,094,483\n", 3, 2, "needs quotes")]
    [InlineData("year,cases,note\n2016,441,\n2017,1,094,\n", 3, 2, "needs quotes")]
    [InlineData("year,cases\n2016,<5\n", 2, 2, "not a number")]
    [InlineData("year,cases\n2016,1\n2O17,2\n", 3, 1, "'2O17' is no year")]
    [InlineData("year,cases\n2016,1\n,2\n2018,3\n", 3, 1, "time is missing")]
    [InlineData("year,note,cases\n2016,\"a\nb\",1\n2016,\"a\nb\",2\n", 4, 1, "rows 2 and 4 are both for '2016'")]
    [InlineData("id,clinic,year,cases\n1,Ho,2016,1\n2,Wa,2016,2\n", 3, 3, "fit.where = { clinic = \"Ho\" }")]
    [InlineData("date,cases\n03/04/2016,1\n03/05/2016,2\n", 2, 1, "fit.dates = \"day-first\"")]
    [InlineData("date,cases\n13/04/2016,1\n04/20/2016,2\n", 3, 1, "row 2 has '13/04/2016'")]
    [InlineData("period,cases\n2016-01,1\n2016,2\n", 3, 1, "is a year, but row 2 has a month")]
    [InlineData("year,cases\n2004/05,1\n2005/06,2\n2006/07,3\n", 2, 1, "seasons")]
    [InlineData("year,month,cases\n2016,1,1\n", 1, 1, "fit.time")]
    [InlineData("year,cases,Cases,cases\n2016,1,2,3\n", 1, 4, "both headed")]
    [InlineData("year,cases\n2016,1\02\n", 2, 7, "zero byte")]
    [InlineData("t,cases\n7,1\n", 2, 1, "remove fit.origin")]
    [InlineData("year,csaes\n2016,1\n", 1, 1, "did you mean 'csaes'")]
    public void What_is_ambiguous_or_wrong_is_refused_at_its_cell(string text, int row, int column, string advice)
    {
        InputException error = Refusal(text);
        Assert.Contains(advice, error.Cause);
        Assert.Equal((row, column), (error.Line, error.Column));
    }

    [Fact]
    public void Keys_settle_what_the_file_does_not()
    {
        Assert.Equal([(0, 1094)], Read("year;cases\n2016;1.094\n", Dated with { DecimalMark = ',' }).Pairs());
        Assert.Equal([(93, 1)], Read("date,cases\n03/04/2016,1\n", Dated with { IsDayFirst = true }).Pairs());
        Assert.Equal([(63, 1)], Read("date,cases\n03/04/2016,1\n", Dated with { IsDayFirst = false }).Pairs());
        Assert.Contains("did you mean 'Ghana'", Refusal("c,year,cases\nGhana,2016,1\n", Where("c", "Gahna")).Cause);
    }

    [Fact]
    public void A_workbook_reads_as_the_clean_file()
    {
        byte[] book = Workbook(
            ("About", [["Malaria cases"]]),
            ("Data",
            [
                ["Confirmed cases"],
                [],
                ["Country", "Year", " Cases"],
                ["Ghana", 2017, "1 094 483"],
                ["^", 2016, 475_441],
                ["Ghana", "2018", 12.5],
                ["Togo", 2016, 1],
                ["Source: WHO"],
            ]));
        Assert.Equal(Clean, Read(book, Where("country", "Ghana")).Pairs());
    }

    [Fact]
    public void A_workbook_knows_dates_from_months_and_asks_which_sheet()
    {
        byte[] book = Workbook(
            ("Days", [["date", "cases"], [new DateOnly(2016, 4, 3), 1.094]]),
            ("Months", [["date", "cases"], [new DateTime(2016, 7, 1), 2]]));
        Assert.Contains("fit.sheet", Assert.Throws<InputException>(() => Read(book)).Cause);
        Assert.Equal([(93, 1.094)], Read(book, Dated with { Sheet = Name("days") }).Pairs());
        Table months = Read(book, Dated with { Sheet = Name("Months") });
        Assert.Equal(new Period(new(2016, 7, 1), Grain.Month), months.Rows[0].Period);
    }

    [Theory]
    [InlineData("date", "double", "")]
    [InlineData("timestamp", "float", ", compression zstd")]
    [InlineData("timestamp_ms", "decimal(9, 2)", ", compression gzip")]
    [InlineData("timestamp_ns", "decimal(18, 3)", ", compression uncompressed")]
    [InlineData("timestamp_s", "decimal(30, 10)", "")]
    [InlineData("varchar", "varchar", "")]
    public void Parquet_of_another_writer_reads_as_the_clean_file(string timeType, string valueType, string options)
    {
        const string Rows = "values (date '2016-01-01', 475441), (date '2017-01-01', 1094483), "
            + "(date '2018-01-01', 12.5), (date '2018-01-02', null)";
        const string Others = "[1, 2] as list, {'a': 1} as nested, uuid() as id, true as flag";
        string select = $"select {Others}, d::{timeType} as date, v::{valueType} as cases from ({Rows}) t(d, v)";
        byte[] file = ParquetOf(select, options);
        Assert.Equal([.. Clean, (732, double.NaN)], Read(file).Pairs());
    }

    [Theory]
    [InlineData("tinyint")]
    [InlineData("utinyint")]
    [InlineData("smallint")]
    [InlineData("usmallint")]
    [InlineData("integer")]
    [InlineData("uinteger")]
    [InlineData("bigint")]
    [InlineData("ubigint")]
    public void Parquet_holds_whole_numbers_of_any_width(string type)
    {
        byte[] file = ParquetOf($"select i::{type} as t, (i + 97)::{type} as cases from range(3, 5) r(i)");
        Assert.Equal([(3, 100), (4, 101)], Read(file, Cases).Pairs());
    }

    private static TableQuery Where(string column, string value) =>
        Dated with { Where = [new(Name(column), Name(value))] };
}
