using System.Text;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>Writes a correlation matrix in each layout that the tool reads. The entries are given as text, so that one can be spoiled.</summary>
internal sealed class LayoutWriter(string[] names, Func<int, int, string> entry, int groupWidth)
{
    private static readonly Dictionary<string, Func<LayoutWriter, string>> Texts = new()
    {
        ["bare"] = w => w.Lines(i => w.Cells(j => w[i, j])),
        ["bare spaces"] = w => w.Lines(i => w.Cells(j => w[i, j], " ")),
        ["bare lower"] = w => w.Lines(i => w.Cells(j => j <= i ? w[i, j] : null)),
        ["bare upper"] = w => w.Lines(i => w.Cells(j => j >= i ? w[i, j] : "")),
        ["bare dashed"] = w => w.Lines(i => w.Cells(j => j < i ? w[i, j] : j == i ? "—" : "")),
        ["header only"] = w => w.Header("") + w.Lines(i => w.Cells(j => w[i, j])),
        ["row labels only"] = w => w.Labelled((i, j) => w[i, j]),
        ["labelled"] = w => w.Header(",") + w.Labelled((i, j) => w[i, j]),
        ["labelled upper"] = w => w.Header(",") + w.Labelled((i, j) => j >= i ? w[i, j] : "NA"),
        ["stars"] = w => w.Header(",") + w.Labelled((i, j) => j < i ? w[i, j] + new string('*', (i + j) % 4) : j == i ? w[i, j] : "") + "* p < .05\n",
        ["blank diagonal"] = w => w.Header(",") + w.Labelled((i, j) => j == i ? "" : w[i, j]),
        ["printed blank diagonal"] = w => $"   {w.Names(0, w.Order)}\n" + w.Lines(i => $"{w.Name(i)} {w.Cells(j => j == i ? null : w[i, j], " ")}"),
        ["printed upper"] = w => $"   {w.Names(0, w.Order)}\n" + w.Lines(i => $"{w.Name(i)} {w.Run(i, i + 1, w.Order)}"),
        ["markdown"] = w => $"| Variable | {w.Cells(j => $"{j + 1}", " | ")} |\n|---|{w.Cells(_ => "--:", "|")}|\n" + w.Lines(i => $"| {i + 1}. {w.Name(i)} | {w.Cells(j => j < i ? w[i, j] : j == i ? "---" : "", " | ")} |"),
        ["reliabilities"] = w => w.Header(",") + w.Labelled((i, j) => j < i ? w[i, j] : j == i ? "(.91)" : ""),
        ["means"] = w => w.Header(",Mean,SD,") + w.Lines(i => $"{w.Name(i)},3.5,0.{i}1,{w.Cells(j => j <= i ? w[i, j] : "")}"),
        ["beneath"] = w => w.Header(",") + w.Lines(i => $"{w.Name(i)},{w.Cells(j => w[i, j])}\n,{w.Cells(j => j == i ? "" : "(0.01)")}"),
        ["apa"] = w => $"Variable,M,SD,{w.Cells(j => $"{j + 1}")}\n" + w.Lines(i => $"{i + 1}. {w.Name(i)},3.5,0.9,{w.Cells(j => j < i ? w[i, j] : j == i ? "—" : "")}"),
        ["spss"] = w => "Correlations\n" + w.Header(",,") + w.Lines(i => $"{w.Name(i)},Pearson Correlation,{w.Cells(j => w[i, j])}\n,Sig. (2-tailed),{w.Cells(j => j == i ? "" : ".001")}\n,N,{w.Cells(_ => "74")}"),
        ["sas"] = w => w.Header("_TYPE_,_NAME_,") + $"MEAN,,{w.Cells(_ => "3.1")}\nN,,{w.Cells(_ => "74")}\n" + w.Lines(i => $"CORR,{w.Name(i)},{w.Cells(j => w[i, j])}"),
        ["multiindex"] = w => $"Price,,{w.Cells(_ => "Close")}\n" + w.Header("Ticker,,") + $"Price,Ticker,{w.Cells(_ => "")}\n" + w.Lines(i => $"Close,{w.Name(i)},{w.Cells(j => w[i, j])}"),
        ["sector"] = w => w.Header("Sector,Name,") + w.Lines(i => $"Group {i / 2},{w.Name(i)},{w.Cells(j => w[i, j])}"),
        ["pairs"] = w => w.Pairs((i, j) => j >= i, (i, j) => $"{w.Name(i)}\t{w.Name(j)}\t{w[i, j]}"),
        ["pairs lower"] = w => "first,second,r,n\n" + w.Pairs((i, j) => j < i, (i, j) => $"{w.Name(i)},{w.Name(j)},{w[i, j]},74"),
        ["pairs melt"] = w => "\"\",Var1,Var2,value\n" + w.Pairs((_, _) => true, (i, j) => $"{(i * w.Order) + j + 1},{w.Name(j)},{w.Name(i)},{w[j, i]}"),
        ["pairs stack"] = w => ",,0\n" + w.Pairs((_, _) => true, (i, j) => $"{w.Name(i)},{w.Name(j)},{w[i, j]}"),
        ["pairs numbered"] = w => "i,j,value\n" + w.Pairs((i, j) => j > i, (i, j) => $"{i + 1},{j + 1},{w[i, j]}"),
        ["plink"] = w => " CHR_A BP_A SNP_A CHR_B BP_B SNP_B R\n" + w.Pairs((i, j) => j > i, (i, j) => $" 1 {100 + i} {w.Name(i)} 1 {100 + j} {w.Name(j)} {w[i, j]}"),
        ["r"] = w => w.Groups(w.Order, (from, to) => $"   {w.Names(from, to)}\n" + w.Lines(i => $"{w.Name(i)} {w.Run(i, from, to)}")),
        ["r dist"] = w => w.Groups(w.Order - 1, (from, to) => $"   {w.Names(from, to)}\n" + w.Lines(i => i == 0 ? null : $"{w.Name(i)} {w.Run(i, from, Math.Min(i, to))}")),
        ["stata"] = w => "(obs=74)\n" + w.Groups(w.Order, (from, to) => $"\n     | {w.Names(from, to)}\n-----+-----\n" + w.Lines(i => i < from ? null : $" {w.Name(i)} | {w.Run(i, from, Math.Min(i + 1, to))}")),
        ["sas listing"] = w => w.Groups(w.Order, (from, to) => $"Pearson Correlation Coefficients, N = 74\nProb > |r| under H0: Rho=0\n  {w.Names(from, to)}\n" + w.Lines(i => $"{w.Name(i)} {w.Run(i, from, to)}\n   <.0001")),
        ["matlab"] = w => "C =\n" + w.Groups(w.Order, (from, to) => (to > from + 1 ? $"  Columns {from + 1} through {to}\n" : $"  Column {to}\n") + w.Lines(i => $"  {w.Run(i, from, to)}")),
        ["numpy"] = w => $"[{w.Lines(i => $" [{w.Cells(j => w[i, j], " ")}]")}]",
        ["json"] = w => $"[{w.Cells(i => $"[{w.Cells(j => w.Json(i, j))}]")}]",
        ["json objects"] = w => $"{{{w.Cells(i => $"\"{w.Name(i)}\":{{{w.Cells(j => $"\"{w.Name(j)}\":{w.Json(i, j)}")}}}")}}}",
        ["json split"] = w => $"{{\"columns\":[{w.Cells(j => $"\"{w.Name(j)}\"")}],\"data\":[{w.Cells(i => $"[{w.Cells(j => w.Json(i, j))}]")}]}}",
    };

    private static readonly string[] InSheets = ["bare", "bare lower", "labelled", "apa", "spss", "pairs stack"];

    public static IEnumerable<string> Layouts => [.. Texts.Keys, .. InSheets.Select(layout => $"xlsx {layout}"), .. InSheets.Select(layout => $"ods {layout}")];

    private int Order => names.Length;

    private string this[int row, int column] => entry(row, column);

    /// <summary>The file's text, or a sheet's cells between commas.</summary>
    public string Text(string layout) => Texts[layout.Split(' ', 2) is ["xlsx" or "ods", string inner] ? inner : layout](this);

    public byte[] Write(string layout) => layout.Split(' ')[0] switch
    {
        "xlsx" => Books.Xlsx(("Sheet1", Books.XlsxRows(Text(layout)))),
        "ods" => Books.Ods(Books.OdsRows(Text(layout))),
        _ => Encoding.UTF8.GetBytes(Text(layout)),
    };

    private string Name(int index) => names[index];

    private string Json(int row, int column) => this[row, column] is var text && double.TryParse(text, out _) ? text : text == "" ? "null" : $"\"{text}\"";

    private string Cells(Func<int, string?> cell, string separator = ",") => string.Join(separator, Enumerable.Range(0, Order).Select(cell).OfType<string>());

    private string Lines(Func<int, string?> line) => Cells(line, "\n") + "\n";

    private string Header(string corner) => $"{corner}{Cells(Name)}\n";

    private string Labelled(Func<int, int, string> cell) => Lines(i => $"{Name(i)},{Cells(j => cell(i, j))}");

    private string Pairs(Func<int, int, bool> listed, Func<int, int, string> line) => string.Concat(Enumerable.Range(0, Order).Select(i => Cells(j => listed(i, j) ? line(i, j) + "\n" : null, "")));

    private string Names(int from, int to) => string.Join(' ', names[from..to]);

    private string Run(int row, int from, int to) => Cells(j => j >= from && j < to ? this[row, j] : null, " ");

    private string Groups(int columns, Func<int, int, string> group) => string.Concat(Enumerable.Range(0, columns).Chunk(groupWidth).Select(chunk => group(chunk[0], chunk[^1] + 1)));
}
