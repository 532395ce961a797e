using System.IO.Compression;
using System.Security;
using System.Text;
using MalariaHpc.Language.Tables;

namespace MalariaHpc.Tests.Language.Tables;

/// <summary>Tables for tests, and short ways to read them.</summary>
internal static class Samples
{
    public static TableQuery Cases { get; } = new("fit", [Name("cases")]);

    /// <summary>Time 0 is 1 January 2016.</summary>
    public static TableQuery Dated { get; } = Cases with { Calendar = Calendar.Of(new(2016, 1, 1), "day") };

    public static Named Name(string name) => new(name, new("job.toml", 1, 1));

    public static Table Read(string text, TableQuery query = null) => Read(Encoding.UTF8.GetBytes(text), query);

    public static Table Read(byte[] bytes, TableQuery query = null) => TableReader.Read(bytes, "data", query ?? Dated);

    public static (double Time, double Value)[] Pairs(this Table table) => [.. table.Rows.Select(row => (row.Time, row.Values[0]))];

    public static InputException Refusal(string text, TableQuery query = null) => Assert.Throws<InputException>(() => Read(text, query));

    /// <summary>What DuckDB writes for a query.</summary>
    public static byte[] ParquetOf(string select, string options = "")
    {
        using var sandbox = new Sandbox();
        Query($"copy ({select}) to '{sandbox.PathOf("t.parquet")}' (format parquet{options})");
        return File.ReadAllBytes(sandbox.PathOf("t.parquet"));
    }

    /// <summary>An xlsx file. A DateOnly is shown as a date, a DateTime as a month, and a cell of "^" is merged with the one above.</summary>
    public static byte[] Workbook(params (string Name, object[][] Rows)[] sheets)
    {
        const string Main = "xmlns='http://schemas.openxmlformats.org/spreadsheetml/2006/main'", Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            Add("xl/workbook.xml", $"<workbook {Main} xmlns:r='{Relations}'><sheets>{Each(sheets, (sheet, i) => $"<sheet name='{sheet.Name}' sheetId='{i + 1}' r:id='s{i}'/>")}</sheets></workbook>");
            Add("xl/_rels/workbook.xml.rels", "<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>"
                + Each(sheets, (_, i) => $"<Relationship Id='s{i}' Type='{Relations}/worksheet' Target='worksheets/sheet{i}.xml'/>")
                + $"<Relationship Id='f' Type='{Relations}/styles' Target='styles.xml'/></Relationships>");
            Add("xl/styles.xml", $"<styleSheet {Main}><cellXfs><xf numFmtId='0'/><xf numFmtId='14' applyNumberFormat='1'/><xf numFmtId='17' applyNumberFormat='1'/></cellXfs></styleSheet>");
            foreach (var (i, (_, rows)) in sheets.Index())
            {
                string merges = Each(rows, (row, r) => Each(row, (cell, c) => cell is "^" ? $"<mergeCell ref='{(char)('A' + c)}{r}:{(char)('A' + c)}{r + 1}'/>" : ""));
                string cells = Each(rows, (row, r) => $"<row r='{r + 1}'>{Each(row, (cell, c) => Xml(cell, $"{(char)('A' + c)}{r + 1}"))}</row>");
                Add($"xl/worksheets/sheet{i}.xml", $"<worksheet {Main}><sheetData>{cells}</sheetData><mergeCells>{merges}</mergeCells></worksheet>");
            }

            void Add(string name, string xml)
            {
                ZipArchiveEntry entry = zip.CreateEntry(name, CompressionLevel.NoCompression);
                entry.LastWriteTime = new DateTime(2016, 1, 1);
                using var writer = new StreamWriter(entry.Open());
                writer.Write(xml);
            }
        }

        return bytes.ToArray();

        static string Each<T>(T[] items, Func<T, int, string> xml) => string.Concat(items.Select(xml));

        static string Xml(object cell, string place) => cell switch
        {
            null or "^" => "",
            string text => $"<c r='{place}' t='inlineStr'><is><t>{SecurityElement.Escape(text)}</t></is></c>",
            DateOnly date => $"<c r='{place}' s='1'><v>{date.ToDateTime(default).ToOADate()}</v></c>",
            DateTime month => $"<c r='{place}' s='2'><v>{month.ToOADate()}</v></c>",
            _ => $"<c r='{place}'><v>{cell}</v></c>",
        };
    }
}
