using System.Text;
using LqpAdm.Hpc.Cli.Formats;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Tests;

public class BinaryAndMarketFormatTests
{
    private static readonly ReadOptions Rectangle = new() { Symmetric = false };

    [Theory]
    [InlineData("array real general\n% note\n2 3\n1\n4\n2\n5\n3\n6\n", "1 2 3 4 5 6")]
    [InlineData("array real symmetric\n3 3\n1\n2\n3\n4\n5\n6\n", "1 2 3 2 4 5 3 5 6")]
    [InlineData("array integer skew-symmetric\n3 3\n1\n2\n3\n", "0 -1 -2 1 0 -3 2 3 0")]
    [InlineData("COORDINATE Real General\r\n2 3 2\r\n\r\n1  3\t7.5\r\n2 1 -1e0\r\n", "0 0 7.5 -1 0 0")]
    [InlineData("coordinate pattern symmetric\n2 2 1\n2 1\n", "0 1 1 0")]
    public void ReadsMatrixMarket(string text, string entries) =>
        Assert.Equal(entries.Split(' ').Select(double.Parse), Files.Read($"%%MatrixMarket matrix {text}", Rectangle).Values);

    [Theory]
    [InlineData("array complex general\n1 1\n1 0\n", "line 1")]
    [InlineData("array real general\n2 2\n1\n0\n0\n", "3 of its 4")]
    [InlineData("array real general\n1 1\n1\n2\n", "line 4", "more than")]
    [InlineData("coordinate real general\n2 2 1\n0 1 5\n", "line 3", "from 1 to 2")]
    [InlineData("coordinate real symmetric\n2 2 2\n2 1 5\n1 2 5\n", "line 4", "twice")]
    [InlineData("coordinate real general\n1000000 1000000 0\n", "too large")]
    public void RefusesDamagedMatrixMarket(string text, params string[] fragments) =>
        Files.AssertRefused(() => Files.Read($"%%MatrixMarket matrix {text}"), fragments);

    [Theory]
    [InlineData("<f8", false)]
    [InlineData(">f8", true)]
    [InlineData("<f4", true)]
    [InlineData(">f4", false)]
    [InlineData("<i8", false)]
    [InlineData("|u1", true)]
    public void ReadsNpy(string type, bool byColumns)
    {
        int[] stored = byColumns ? [1, 4, 2, 5, 3, 6] : [1, 2, 3, 4, 5, 6];
        IEnumerable<byte> data = stored.Select(value => type[1..] switch
        {
            "f8" => BitConverter.GetBytes((double)value),
            "f4" => BitConverter.GetBytes((float)value),
            "i8" => BitConverter.GetBytes((long)value),
            _ => [(byte)value],
        }).SelectMany(bytes => type[0] == '>' ? Enumerable.Reverse(bytes) : bytes);
        Assert.Equal([1, 2, 3, 4, 5, 6], Files.Read([.. NpyHeader(type, byColumns, "2, 3"), .. data], Rectangle).Values);
    }

    [Theory]
    [InlineData("<c16", "2, 2", "'c16'")]
    [InlineData("|O", "2, 2", "not supported")]
    [InlineData("<f8", "4,", "two dimensions")]
    [InlineData("<f8", "2, 2", "32 bytes")]
    [InlineData("<f8", "32767, 32767", "too large")]
    public void RefusesNpyByItsHeader(string type, string shape, string fragment) => Files.AssertRefused(() => Files.Read(NpyHeader(type, false, shape)), fragment);

    [Fact]
    public void RefusesAnOrderPastTheMemoryBeforeAllocating()
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        Files.AssertRefused(() => Files.Read(NpyHeader("<f8", false, "20000, 20000"), new ReadOptions { WorkBytes = _ => 1L << 50 }), "order 20000", "GB");
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 20);
    }

    [Fact]
    public void ChoosesTheSheet()
    {
        (string, string) cover = ("Cover", """<row r="1"><c r="A1" t="s"><v>0</v></c></row>""");
        (string, string) data = ("Data", """
            <row r="2"><c r="C2" t="s"><v>0</v></c><c r="D2" t="s"><v>1</v></c></row>
            <row r="3"><c r="B3" t="s"><v>0</v></c><c r="C3"><v>1</v></c><c r="D3"><f>C4</f><v>0.25</v></c></row>
            <row r="4"><c r="B4" t="s"><v>1</v></c><c r="C4" t="str"><v>25%</v></c><c r="D4"><v>1</v></c></row>
            """);
        Matrix matrix = Files.Read(Books.Xlsx(cover, data));
        Assert.Equal([1, 0.25, 0.25, 1], matrix.Values);
        Assert.Equal(["a", "b"], matrix.Names!);

        byte[] two = Books.Xlsx(data, ("Other", """<row r="1"><c r="A1"><v>7</v></c></row>"""));
        Files.AssertRefused(() => Files.Read(two), "'Data', 'Other'", "in#Data");
        Assert.Equal([7], MatrixFile.Read(InputFile.FromBytes("in", two), new ReadOptions(), "other").Values);
        Files.AssertRefused(() => Files.Read(Books.Xlsx((data.Item1, data.Item2.Replace("25%", "high")))), "in#Data", "cell C4", "'high'");
    }

    private static byte[] NpyHeader(string type, bool byColumns, string shape)
    {
        string header = $"{{'descr': '{type}', 'fortran_order': {byColumns}, 'shape': ({shape}), }}\n";
        return Encoding.Latin1.GetBytes($"\x93NUMPY\x02\0{(char)header.Length}\0\0\0{header}");
    }
}
