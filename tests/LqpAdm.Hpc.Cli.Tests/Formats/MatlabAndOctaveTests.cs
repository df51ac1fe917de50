using System.Buffers.Binary;
using System.Text;
using LqpAdm.Hpc.Cli.Formats;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>The many formats that go by the extension .mat.</summary>
public class MatlabAndOctaveTests : CommandTests
{
    private const string Banner = "# Created by Octave 10.3.0\n# name: x\n# type: ";

    private static readonly ReadOptions AnyShape = new() { Symmetric = false };

    [Theory]
    [InlineData("octave-sparse-A.json", new[] { 1.0, 0, 1 })]
    [InlineData("octave-range-q.json", new[] { -4.0, -6, -8 })]
    public void AProblemTakesOctavesTypesForWhatTheyAre(string name, double[] x) =>
        AssertNear(x, Folder.Run("solve", Files.Case(name)).Solved().Vector("x"));

    [Theory]
    [InlineData("octave-speye.mat", new[] { 2.0, 0, 0, 0, 2, 0, 0, 0, 2 })]
    [InlineData("logical-sparse.mat", new[] { 0.0, 1, 1, 0 })]
    [InlineData("octave-logical-sparse.mat", new[] { 1.0, 1, 0, 1, 1, 1, 0, 1, 1 })]
    [InlineData("version4.mat", new[] { 1, 0.9, 0.2, 0.9, 1, 0.9, 0.2, 0.9, 1 })]
    [InlineData("version4-sparse.mat", new[] { 1, 0.9, 0.2, 0.9, 1, 0.9, 0.2, 0.9, 1 })]
    [InlineData("version4-several.mat", new[] { 1, 0.9, 0.2, 0.9, 1, 0.9, 0.2, 0.9, 1 })]
    public void IsRead(string name, double[] entries) =>
        Assert.Equal(entries, MatrixFile.Read(Files.Case(name), new ReadOptions()).Values);

    [Fact]
    public void ALogicalSparseMatrixIsAMask()
    {
        Folder["m.csv"] = "1,2\n2,1\n";
        Matrix x = Folder.Run("nearest-psd ./m.csv --fixed", Files.Case("logical-sparse.mat")).Solved().Matrix;
        AssertNear([2, 2, 2, 2], x.Values);
    }

    [Theory]
    [InlineData("scalar\n3", 1, new[] { 3.0 })]
    [InlineData("global matrix\n# rows: 2\n# columns: 3\n 0 1 2\n 4 5 6", 2, new[] { 0.0, 1, 2, 4, 5, 6 })]
    [InlineData("int32 matrix\n# ndims: 2\n 2 3\n 1\n 4\n 2\n 5\n 3\n 6", 2, new[] { 1.0, 2, 3, 4, 5, 6 })]
    [InlineData("diagonal matrix\n# rows: 2\n# columns: 3\n2\n5", 2, new[] { 2.0, 0, 0, 0, 5, 0 })]
    [InlineData("sparse bool matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n1 2 1", 2, new[] { 0.0, 1, 0, 0 })]
    [InlineData("sparse matrix\n# nnz: 0\n# rows: 1\n# columns: 2", 1, new[] { 0.0, 0 })]
    [InlineData("range\n# base, limit, increment\n8 3 -2", 1, new[] { 8.0, 6, 4 })]
    [InlineData("double_range\n# base, limit, increment\n0 0.29999999999999999 0.10000000000000001", 1, new[] { 0, 0.1, 0.2, 0.3 })]
    [InlineData("string\n# length: 3\n1 2\n# name: y\n# type: matrix\n# rows: 1\n# columns: 2\n 7 8", 1, new[] { 7.0, 8 })]
    public void EachOfOctavesRealTypesIsRead(string variable, int rows, double[] entries)
    {
        Matrix matrix = Files.Read(Banner + variable, AnyShape);
        Assert.Equal(rows, matrix.Rows);
        Assert.Equal(entries, matrix.Values);
    }

    [Theory]
    [InlineData("permutation matrix\n# size: 2\n# orient: c\n2\n1", "save -v7")]
    [InlineData("complex scalar\n(1,2)", "save -v7")]
    [InlineData("matrix\n# ndims: 3\n 1 1 2\n 1\n 1", "save -v7")]
    [InlineData("matrix\n# rows: 2\n# columns: 2\n 1 2", "as many numbers")]
    [InlineData("sparse matrix\n# nnz: 2\n# rows: 2\n# columns: 2\n1 2 1", "as many numbers")]
    [InlineData("sparse matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n3 2 1", "damaged")]
    [InlineData("range\n# base, limit, increment\n1 3 1\n# name: y\n# type: range\n# base, limit, increment\n1 3 1", "several arrays")]
    public void AnyOtherIsRefused(string variable, string message) =>
        Files.AssertRefused(() => Files.Read(Banner + variable, AnyShape), message);

    [Fact]
    public void ANameAndATypeAloneAreComments() =>
        Assert.Equal(["a", "b"], Files.Read("# name: desk\n# type: correlation\n# rows: 2\n,a,b\na,1,0.5\nb,0.5,1").Names!);

    [Fact]
    public void Version4MayBeBigEndianAndHoldIntegers()
    {
        int[] header = [1020, 2, 3, 0, 4], byColumns = [1, 4, 2, 5, 3, 6];
        int[] words = [.. header, BinaryPrimitives.ReadInt32BigEndian("abc\0"u8), .. byColumns];
        byte[] file = new byte[words.Length * sizeof(int)];
        for (int k = 0; k < words.Length; k++)
        {
            BinaryPrimitives.WriteInt32BigEndian(file.AsSpan(k * sizeof(int)), words[k]);
        }

        Assert.Equal([1, 2, 3, 4, 5, 6], Files.Read(file, AnyShape).Values);
        Files.AssertRefused(() => Files.Read(file[..^1], AnyShape), "cut short");
    }

    [Theory]
    [InlineData("MATLAB 7.0 MAT-file, Platform: GLNXA64, HDF5 schema 0.05 .", "\0\u0002IM", "HDF5")]
    [InlineData("Octave-1-L\0\u0001", "", "Octave's binary format")]
    public void AFormatThatIsNotReadIsRefusedByItsTrueName(string text, string version, string name) =>
        Files.AssertRefused(() => Files.Read(Encoding.Latin1.GetBytes(text.PadRight(124) + version)), name, "-v7");
}
