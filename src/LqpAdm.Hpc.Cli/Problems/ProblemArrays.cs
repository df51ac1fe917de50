using System.Text.Json;
using LqpAdm.Hpc.Cli.Formats;
using LqpAdm.Hpc.Cli.Reports;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>The matrices and vectors of a problem file. Each is written out, or is one number, or names a file beside the problem.</summary>
internal sealed class ProblemArrays(string folder, ReadOptions options, Action<string> opening)
{
    public static string Needs(string block, int size) => $"the cones of {block} have {Entries(size)}";

    /// <summary>A matrix that multiplies the variables of a block, or null if it is left out.</summary>
    public LinearMap? Map(JsonPlace place, int columns, string block)
    {
        LinearMap? map = place.Kind switch
        {
            _ when place.IsNumber => LinearMap.Identity(columns, place.Number()),
            JsonValueKind.String => FromFile(place, path => MatrixFile.Read(path, options, market => market.IsSparse ? market.ReadSparse() : Dense(path, market.ReadDense(options)), matrix => Dense(path, matrix))),
            JsonValueKind.Array => FromRows(place, columns, block),
            JsonValueKind.Object => place["dense"].IsAbsent ? FromTriplets(place, columns) : FromDense(place, columns, block),
            _ => place.IsAbsent ? null : throw place.Expected("an array of rows, a number, an object with rows and entries, or the name of a file"),
        };
        return map is null || map.Columns == columns ? map : throw place.Refuse($"has {Spelling.Count(map.Columns, "column")}, but {Needs(block, columns)}.");
    }

    /// <summary>A vector of known length. One number stands for all entries; left out, it is zero or no bound.</summary>
    public double[] Vector(JsonPlace place, int length, string need, double? noBound = null)
    {
        bool named = place.Kind == JsonValueKind.String && !place.IsNumber;
        double[] values = named ? FromFile(place, path => ReadVector(path, noBound)) : new double[place.Kind == JsonValueKind.Array ? place.Length : length];
        if (values.Length != length)
        {
            throw place.Refuse($"has {Entries(values.Length)}, but {need}.");
        }

        if (place.Kind == JsonValueKind.Array)
        {
            place.CopyNumbers(values, noBound);
        }
        else if (!named)
        {
            Array.Fill(values, place.IsAbsent ? noBound ?? 0 : place.Number(noBound));
        }

        return values;
    }

    private static string Entries(int count) => count == 1 ? "1 entry" : $"{count} entries";

    private static LinearMap FromDense(JsonPlace place, int columns, string block)
    {
        place.RequireObject("dense", "updatable");
        return FromRows(place["dense"], columns, block, place["updatable"].Flag());
    }

    private static LinearMap FromRows(JsonPlace place, int columns, string block, bool updatable = false)
    {
        // MATLAB writes a matrix of one row, or of one column, as a flat array.
        bool flat = place.Length > 0 && place.Items().First().IsNumber;
        JsonPlace[] rows = flat ? [place] : [.. place.Items()];
        int width = flat && columns == 1 ? place.Length : columns;
        foreach (JsonPlace row in rows)
        {
            if (row.Length != width)
            {
                throw row.Refuse($"has {Entries(row.Length)}, but {Needs(block, columns)}.{(flat ? " A matrix is an array of rows." : "")}");
            }
        }

        double[] values = new double[rows.Length * width];
        for (int i = 0; i < rows.Length; i++)
        {
            rows[i].CopyNumbers(values.AsSpan(i * width, width));
        }

        return LinearMap.Dense(width == columns ? rows.Length : width, columns, values, updatable);
    }

    private static LinearMap FromTriplets(JsonPlace place, int columns)
    {
        place.RequireObject("rows", "entries", "updatable");
        bool updatable = place["updatable"].Flag();
        int rows = place["rows"].Whole(Array.MaxLength - 1);
        StatedProblem.RequireRoom(place.File, rows, "rows");
        var triplets = new Triplets();
        foreach (JsonPlace entry in place["entries"].Items())
        {
            JsonPlace[] parts = entry.Length == 3 ? [.. entry.Items()] : throw entry.Refuse("must be a row, a column and a value.");
            triplets.Add(parts[0].Whole(rows - 1), parts[1].Whole(columns - 1), parts[2].Number());
        }

        return InputException.FromLibrary(place.File, () => triplets.ToMap(rows, columns, updatable));
    }

    private static LinearMap Dense(string path, Matrix matrix)
    {
        matrix.Require(path, double.IsFinite, "a finite number");
        return LinearMap.Dense(matrix.Rows, matrix.Columns, matrix.Values);
    }

    private double[] ReadVector(string path, double? noBound)
    {
        Matrix matrix = MatrixFile.Read(path, options);
        matrix.Require(path, value => double.IsFinite(value) || (noBound is not null && value != -noBound), noBound is null ? "a finite number" : "a bound that can be met");
        return matrix.Rows == 1 || matrix.Columns == 1
            ? Array.ConvertAll(matrix.Values, value => double.IsNaN(value) ? noBound!.Value : value)
            : throw new InputException(path, $"a vector is one row or one column, and this is {matrix.Rows} x {matrix.Columns}.");
    }

    private T FromFile<T>(JsonPlace place, Func<string, T> read)
    {
        string name = place.Text is { Length: > 0 } text && !text.Any(char.IsControl) ? text : throw place.Expected("the name of a file");
        string path = Path.Combine(folder, name);
        opening(path);
        try
        {
            return read(path);
        }
        catch (InputException refusal)
        {
            throw place.Refuse($"names {refusal.Message}");
        }
    }
}
