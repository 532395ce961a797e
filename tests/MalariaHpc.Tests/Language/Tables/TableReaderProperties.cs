using System.Globalization;
using System.Text;
using CsCheck;
using MalariaHpc.Language.Tables;
using static MalariaHpc.Tests.Language.Tables.Samples;

namespace MalariaHpc.Tests.Language.Tables;

public sealed class TableReaderProperties
{
    private static readonly string[] Pieces =
    [
        ",", ",", ";", "\t", "\n", "\n", "\r", "\"", "\"\"", " ", "-", "/", ".", ":", "%", "e", "W", "Q", "T",
        "0", "1", "7", "12", "31", "53", "2016", "9999", "0000", "201607", "1e308", "1e999", "99999999999",
        "Jul", "NA", "Total", "cases", "year", "week", "value", "control",
        "\uFEFF", "\u00A0", "−", "٣", "\0", "😀",
        "\n2016-07,1", "\n3,4", "\n2999-12-31,1", "\n1000,2",
    ];

    [Fact]
    public void Any_text_gives_a_table_or_a_located_message()
    {
        Gen<string> heads = OneOf("", "year,cases\n", "week;cases\n", "t\tcases\tnote\n");
        Gen<string> texts = Gen.Select(heads, OneOf(Pieces).Array[0, 24], (head, body) => head + string.Concat(body));
        IEnumerable<byte[]> files = Seeded(texts, 10_000).Select(Encoding.UTF8.GetBytes);
        int tables = files.Sum(file => Answer(file, Dated) + Answer(file, Cases));
        Assert.InRange(tables, 100, 19_000);
    }

    [Theory]
    [InlineData("text")]
    [InlineData("xlsx")]
    [InlineData("parquet")]
    public void A_damaged_file_gives_a_table_or_a_located_message(string format)
    {
        const string Select =
            "select date '2016-01-04' + 7 * i::int as date, i / 2 as cases, 'x' as note from range(9) r(i)";
        object[][] cells = [["date", "cases"], [new DateOnly(2016, 1, 4), 1], [new DateOnly(2016, 1, 11), "2"]];
        byte[] whole = format switch
        {
            "xlsx" => Workbook(("Data", cells)),
            "parquet" => ParquetOf(Select, ", compression uncompressed"),
            _ => Encoding.Unicode.GetBytes("\uFEFFdate;cases\r\n04/01/2016;1,5\r\n18/01/2016;\"1 094\"\r\n"),
        };
        Assert.Equal(1, Answer(whole, Dated));
        int tables = Seeded(Gen.Select(Gen.Int[0, whole.Length - 1], Gen.Byte).Array[1, 3], 600).Sum(changes =>
        {
            byte[] damaged = [.. whole];
            foreach (var (place, value) in changes) damaged[place] = value;
            return Answer(changes[0].Item2 < 16 ? damaged[..changes[0].Item1] : damaged, Dated);
        });
        Assert.InRange(tables, 1, 599);
    }

    [Fact]
    public void Numbers_written_in_any_style_and_order_come_back_whole()
    {
        var marks = OneOf(("", "."), (",", "."), (" ", "."), ("", ","), (".", ","), ("\u00A0", ","));
        var styles = Gen.Select(OneOf(',', ';', '\t'), marks, OneOf("\n", "\r\n", "\n\n"));
        var amounts = Gen.Long[-99_999_999_999, 99_999_999_999].Array[1, 12];
        foreach (var ((separator, (group, point), end), cents) in Seeded(Gen.Select(styles, amounts), 1_000))
        {
            var format = new NumberFormatInfo { NumberGroupSeparator = group, NumberDecimalSeparator = point };
            List<string> lines = [$"t{separator}cases"];
            foreach (var (time, amount) in cents.Index().OrderBy(row => row.Item))
                lines.Add($"{time}{separator}\"{(amount / 100m).ToString("N2", format)}\"");

            Table table = Read(string.Join(end, lines), Cases);
            Assert.Equal(cents.Select((value, i) => ((double)i, value / 100.0)), table.Pairs());
        }
    }

    private static Gen<T> OneOf<T>(params T[] choices) =>
        Gen.Int[0, choices.Length - 1].Select(index => choices[index]);

    private static IEnumerable<T> Seeded<T>(Gen<T> generator, int count)
    {
        var random = new PCG(1, 1);
        return Enumerable.Range(0, count).Select(index => generator.Generate(random, null, out _));
    }

    /// <summary>1 for a table, which must serve all its uses, and 0 for a refusal.</summary>
    private static int Answer(byte[] bytes, TableQuery query)
    {
        try
        {
            Table table = Read(bytes, query);
            Assert.All(table.Rows, row => Assert.True(double.IsFinite(row.Time) && !double.IsInfinity(row.Values[0])));
            Assert.All(table.Rows.Zip(table.Rows.Skip(1)), pair => Assert.True(pair.First.Time < pair.Second.Time));
            Assert.Equal(table.Rows.Count, RowSpans.Of(table, [0], Stamp.End, 1).Length);
            Assert.NotEmpty(new TableCurve(table, isLinear: true).Repeated(1, new("job.toml", 1, 1)).Times);
            return 1;
        }
        catch (InputException e)
        {
            Assert.True(e.File is "data" or "job.toml" && e.Cause.Length > 0, e.Message);
            return 0;
        }
    }
}
