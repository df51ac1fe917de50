using System.Text.Json;
using LqpAdm.Hpc.Cli.Reports;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>Reads the JSON description of a problem with affine operators.</summary>
internal sealed class ProblemFile
{
    private readonly string _file;
    private readonly ProblemArrays _arrays;
    private long _variables;

    private ProblemFile(string file, ProblemArrays arrays) => (_file, _arrays) = (file, arrays);

    /// <summary>Reads a problem, and reports each other file that it names before opening it.</summary>
    public static StatedProblem Read(
        string path, string name, Func<TextReader> open, ReadOptions options, Action<string> warn, Action<string> opening)
    {
        using JsonDocument document = JsonPlace.Parse(name, open);
        var arrays = new ProblemArrays(Path.GetDirectoryName(path) is { Length: > 0 } folder ? folder : ".", options with { Symmetric = false }, opening);
        var root = new JsonPlace(name, "", document.RootElement);
        StatedProblem stated = new ProblemFile(name, arrays).Read(root);
        stated.Start = root["start"].IsAbsent ? null : SolutionFile.Read(root["start"], stated, warn);
        return stated;
    }

    private StatedProblem Read(JsonPlace root)
    {
        root.RequireObject("x", "y", "A", "B", "b", "rowNames", "penalties", "start");
        (JsonPlace x, JsonPlace y, JsonPlace b) = (root["x"], root["y"], root["b"]);
        if (y.IsAbsent && !root["B"].IsAbsent && root["B"] is not { Kind: JsonValueKind.Array, Length: 0 })
        {
            throw root["B"].Refuse("is given, but y is not.");
        }

        (Cone xCone, Cone yCone) = (Cones(x), y.IsAbsent ? Cone.Free(0) : Cones(y));
        LinearMap? first = _arrays.Map(root["A"], xCone.Size, x.Path), second = y.IsAbsent ? null : _arrays.Map(root["B"], yCone.Size, y.Path);
        if (first is not null && second is not null && first.Rows != second.Rows)
        {
            // The number 0 is a zero matrix of whatever height.
            bool dropFirst = IsZero(root["A"]);
            if (!dropFirst && !IsZero(root["B"]))
            {
                throw root["B"].Refuse($"has {Spelling.Count(second.Rows, "row")}, but A has {first.Rows}.");
            }

            (first, second) = (dropFirst ? null : first, dropFirst ? second : null);
        }

        if ((first ?? second) is null && !b.IsAbsent && b is not { Kind: JsonValueKind.Array, Length: 0 })
        {
            throw b.Refuse("is given, but neither A nor B is.");
        }

        int rows = (first ?? second)?.Rows ?? 0;
        string need = $"{(first is null && second is not null ? "B" : "A")} has {Spelling.Count(rows, "row")}";
        var names = new Point<string>(Names(x, xCone.Size), y.IsAbsent ? [] : Names(y, yCone.Size), root["rowNames"].Names(rows, need));
        Block xBlock = ReadBlock(x, xCone, first);
        Block? yBlock = y.IsAbsent ? null : ReadBlock(y, yCone, second);
        double[] penalties = Weights(root["penalties"], rows, need);
        if (b.Kind != JsonValueKind.Object)
        {
            return new StatedProblem(new Problem(xBlock, yBlock, _arrays.Vector(b, rows, need)) { Penalties = penalties }, names);
        }

        b.RequireObject("lower", "upper");
        (double[] lower, double[] upper) = Bounds(b, rows, need, i => names.Lambda.Length > 0 ? $" in row {InputException.Quote(names.Lambda[i])}" : "");
        return new StatedProblem(new Problem(xBlock, yBlock, lower, upper) { Penalties = penalties }, names) { RowSides = (lower, upper) };
    }

    private static string[] Names(JsonPlace block, int size) => block["names"].Names(size, ProblemArrays.Needs(block.Path, size));

    private static bool IsZero(JsonPlace matrix) => matrix.IsNumber && matrix.Number() == 0;

    private Block ReadBlock(JsonPlace block, Cone cone, LinearMap? map) => new(cone, Operator(block, cone.Size), map)
    {
        ProximalWeights = Weights(block["proximalWeights"], cone.Size, ProblemArrays.Needs(block.Path, cone.Size)),
    };

    private double[] Weights(JsonPlace place, int count, string need)
    {
        double[] weights = place.IsAbsent ? [] : _arrays.Vector(place, place.IsNumber ? 1 : count, need);
        return Array.TrueForAll(weights, weight => weight > 0) ? weights : throw place.Refuse("must be positive.");
    }

    private MonotoneOperator Operator(JsonPlace block, int size)
    {
        bool isQuadratic = !block["P"].IsAbsent;
        if (isQuadratic && !block["M"].IsAbsent)
        {
            throw block.Refuse("has both M and P. Give P for a quadratic objective, or M for any other operator.");
        }

        JsonPlace place = block[isQuadratic ? "P" : "M"];
        string need = ProblemArrays.Needs(block.Path, size);
        LinearMap? matrix = _arrays.Map(place, size, block.Path);
        if (matrix is not null && matrix.Rows != size)
        {
            throw place.Refuse($"has {Spelling.Count(matrix.Rows, "row")}, but {need}.");
        }

        double[] offset = _arrays.Vector(block["q"], size, need);
        try
        {
            return isQuadratic ? MonotoneOperator.Quadratic(matrix, offset) : MonotoneOperator.Affine(matrix, offset);
        }
        catch (ArgumentException refusal)
        {
            throw place.Refuse($"is refused. {refusal.Message}");
        }
    }

    // MATLAB writes a list of one as the item itself.
    private Cone Cones(JsonPlace block)
    {
        block.RequireObject("cones", "M", "q", "names", "P", "proximalWeights");
        return block["cones"].Kind == JsonValueKind.Object ? OneCone(block["cones"]) : Cone.Product([.. block["cones"].Items().Select(OneCone)]);
    }

    private Cone OneCone(JsonPlace cone)
    {
        cone.RequireObject("type", "size", "lower", "upper");
        const string Types = "nonnegative, free, box, second-order or psd";
        string type = cone["type"].Kind == JsonValueKind.String ? cone["type"].Text.Trim().ToLowerInvariant() : "";
        if (type == "box")
        {
            return Box(cone);
        }

        Func<int, Cone> make = type switch
        {
            "nonnegative" => Cone.Nonnegative,
            "free" => Cone.Free,
            "second-order" => Cone.SecondOrder,
            "psd" => Cone.Psd,
            _ => throw cone["type"].Expected(Types),
        };
        if (!cone["lower"].IsAbsent || !cone["upper"].IsAbsent)
        {
            throw cone.Refuse($"has bounds, but its type is {type}. Only a box has them.");
        }

        Cone made = make(cone["size"].Whole(type == "psd" ? Limits.MaxOrder : Array.MaxLength));
        Reserve(made.Size);
        return made;
    }

    private Cone Box(JsonPlace box)
    {
        (JsonPlace lower, JsonPlace upper) = (box["lower"], box["upper"]);
        JsonPlace listed = lower.Kind == JsonValueKind.Array ? lower : upper;
        int size = box["size"].IsAbsent && listed.Kind == JsonValueKind.Array ? listed.Length : box["size"].Whole(Array.MaxLength);
        Reserve(size);
        (double[] low, double[] high) = Bounds(box, size, $"the box has {size}", _ => "");
        return Cone.Box(low, high);
    }

    private (double[] Lower, double[] Upper) Bounds(JsonPlace owner, int size, string need, Func<int, string> where)
    {
        double[] low = _arrays.Vector(owner["lower"], size, need, double.NegativeInfinity), high = _arrays.Vector(owner["upper"], size, need, double.PositiveInfinity);
        for (int i = 0; i < size; i++)
        {
            if (low[i] > high[i])
            {
                throw owner.Refuse($"is empty{where(i)}: lower[{i}] is {low[i]}, above upper[{i}], which is {high[i]}.");
            }
        }

        return (low, high);
    }

    private void Reserve(int count) => StatedProblem.RequireRoom(_file, _variables += count, "variables");
}
