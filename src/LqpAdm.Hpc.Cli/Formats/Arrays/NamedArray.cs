using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Formats.Arrays;

/// <summary>One of several things that a file holds by name. The shape is null unless it is an array of numbers with one or two dimensions.</summary>
internal sealed record NamedArray(string Name, (long Rows, long Columns)? Shape, Func<Matrix> Read)
{
    /// <summary>Reads the one that is named, or the only one that can be the matrix.</summary>
    public static Matrix Choose(string file, List<NamedArray> arrays, string? wanted, ReadOptions options)
    {
        List<NamedArray> found = arrays.FindAll(array => wanted is not null ? array.Name == wanted
            : arrays.Count == 1 || (array.Shape is var (rows, columns) && (rows > 1 || columns > 1) && (rows == columns || !options.Symmetric)));
        string List(IEnumerable<NamedArray> some) => string.Join(", ", some.Take(10).Select(array => InputException.Quote(array.Name)));
        if (found is not [NamedArray chosen])
        {
            throw new InputException(file, found.Count > 1 ? $"several arrays may be the matrix: {List(found)}. Name one, as in \"{file}#{found[0].Name}\"."
                : arrays.Count == 0 ? "the file holds no array."
                : $"{(wanted is null ? $"no {(options.Symmetric ? "square " : "")}array of numbers was found" : $"there is no array {InputException.Quote(wanted)}")}. The file holds {List(arrays)}.");
        }

        Matrix matrix = chosen.Read();
        if (wanted is null && arrays.Count > 1)
        {
            options.Warn($"{file}: read {InputException.Quote(chosen.Name)}, and skipped {List(arrays.Where(array => array != chosen))}.");
        }

        return matrix with { Layout = $"{matrix.Layout} {InputException.Quote(chosen.Name)}", IsPartOfFile = arrays.Count > 1 };
    }
}
