using System.Text;
using LqpAdm.Hpc.Cli.Formats;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>Matrix files that live in memory.</summary>
internal static class Files
{
    /// <summary>The path of a file in the folder Cases.</summary>
    public static string Case(string name) => Path.Combine(AppContext.BaseDirectory, "Cases", name);

    public static Matrix Read(byte[] bytes, ReadOptions? options = null) =>
        InputFile.Guard("in", () => MatrixFile.Read(InputFile.FromBytes("in", bytes), options ?? new ReadOptions()));

    public static Matrix Read(string text, ReadOptions? options = null) => Read(Encoding.UTF8.GetBytes(text), options);

    public static byte[] Write(Matrix matrix, string name)
    {
        using var stream = new MemoryStream();
        MatrixFile.WriteCompressed(name, stream, inner => MatrixFile.Writer(name, matrix, _ => { })(inner, matrix));
        return stream.ToArray();
    }

    public static void AssertRefused(Action read, params string[] fragments)
    {
        string message = Assert.Throws<InputException>(read).Message;
        Assert.All(fragments, fragment => Assert.Contains(fragment, message));
    }
}
