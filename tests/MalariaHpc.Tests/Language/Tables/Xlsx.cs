using System.IO.Compression;
using System.Security;

namespace MalariaHpc.Tests.Language.Tables;

/// <summary>
/// An xlsx file. A DateOnly is shown as a date, a DateTime as a month, and a cell of "^" is merged with the one above.
/// </summary>
internal static class Xlsx
{
    private const string Main = "xmlns='http://schemas.openxmlformats.org/spreadsheetml/2006/main'";
    private const string Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    private const string Styles = $"<styleSheet {Main}><cellXfs>"
        + "<xf numFmtId='0'/>"
        + "<xf numFmtId='14' applyNumberFormat='1'/>"
        + "<xf numFmtId='17' applyNumberFormat='1'/>"
        + "</cellXfs></styleSheet>";

    public static byte[] Write((string Name, object[][] Rows)[] sheets)
    {
        string[] names = [.. sheets.Select(sheet => sheet.Name)];
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            Add(zip, "xl/workbook.xml", WorkbookXml(names));
            Add(zip, "xl/_rels/workbook.xml.rels", RelationshipsXml(names));
            Add(zip, "xl/styles.xml", Styles);
            foreach (var (i, sheet) in sheets.Index()) Add(zip, $"xl/worksheets/sheet{i}.xml", SheetXml(sheet.Rows));
        }

        return bytes.ToArray();
    }

    private static void Add(ZipArchive zip, string name, string xml)
    {
        ZipArchiveEntry entry = zip.CreateEntry(name, CompressionLevel.NoCompression);
        entry.LastWriteTime = new DateTime(2016, 1, 1);
        using var writer = new StreamWriter(entry.Open());
        writer.Write(xml);
    }

    private static string WorkbookXml(string[] names)
    {
        string sheets = Each(names, (name, i) => $"<sheet name='{name}' sheetId='{i + 1}' r:id='s{i}'/>");
        return $"<workbook {Main} xmlns:r='{Relations}'><sheets>{sheets}</sheets></workbook>";
    }

    private static string RelationshipsXml(string[] names) =>
        "<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>"
        + Each(names, (_, i) => Relationship($"s{i}", "worksheet", $"worksheets/sheet{i}.xml"))
        + Relationship("f", "styles", "styles.xml")
        + "</Relationships>";

    private static string Relationship(string id, string type, string target) =>
        $"<Relationship Id='{id}' Type='{Relations}/{type}' Target='{target}'/>";

    private static string SheetXml(object[][] rows)
    {
        string cells = Each(rows, RowXml);
        string merges = Each(rows, MergesXml);
        return $"<worksheet {Main}><sheetData>{cells}</sheetData><mergeCells>{merges}</mergeCells></worksheet>";
    }

    private static string RowXml(object[] cells, int row) =>
        $"<row r='{row + 1}'>{Each(cells, (cell, column) => CellXml(cell, Place(row, column)))}</row>";

    private static string MergesXml(object[] cells, int row) => Each(cells, (cell, column) =>
        cell is "^" ? $"<mergeCell ref='{Place(row - 1, column)}:{Place(row, column)}'/>" : "");

    private static string CellXml(object cell, string place) => cell switch
    {
        null or "^" => "",
        string text => $"<c r='{place}' t='inlineStr'><is><t>{SecurityElement.Escape(text)}</t></is></c>",
        DateOnly date => $"<c r='{place}' s='1'><v>{date.ToDateTime(default).ToOADate()}</v></c>",
        DateTime month => $"<c r='{place}' s='2'><v>{month.ToOADate()}</v></c>",
        _ => $"<c r='{place}'><v>{cell}</v></c>",
    };

    /// <summary>Row 0, column 0 is A1.</summary>
    private static string Place(int row, int column) => $"{(char)('A' + column)}{row + 1}";

    private static string Each<T>(T[] items, Func<T, int, string> xml) => string.Concat(items.Select(xml));
}
