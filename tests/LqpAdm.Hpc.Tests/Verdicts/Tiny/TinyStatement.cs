using System.Text.Json;
using System.Text.Json.Serialization;

namespace LqpAdm.Hpc.Tests.Verdicts.Tiny;

/// <summary>States a tiny problem to the library, and with the same cones in the tool's JSON.</summary>
internal static class TinyStatement
{
    private static readonly JsonSerializerOptions s_json = new() { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull };

    public static Problem ToProblem(TinyData data)
    {
        int n = data.Size;
        Cone[] cones = [.. Pieces(data).Select(piece => piece.Cone)];
        LinearMap? hessian = data.M is null ? null : LinearMap.Dense(n, n, [.. data.M.SelectMany(row => row)]);
        LinearMap? map = data.Rows.Length == 0 ? null : LinearMap.Dense(data.Rows.Length, n, [.. data.Rows.SelectMany(row => row.Entries)]);
        var block = new Block(cones.Length == 1 ? cones[0] : Cone.Product(cones), MonotoneOperator.Affine(hessian, data.Q), map);
        Interval[] sides = [.. data.Rows.Select(row => row.Bounds)];
        return data.UsesEquations || map is null
            ? new Problem(block, null, Lower(sides))
            : new Problem(block, null, Lower(sides), Upper(sides));
    }

    public static string ToJson(TinyData data)
    {
        var x = new { cones = Pieces(data).Select(piece => piece.Json), q = data.Q, data.M };
        Interval[] sides = [.. data.Rows.Select(row => row.Bounds)];
        object b = data.UsesEquations ? Lower(sides) : new { lower = Finite(Lower(sides)), upper = Finite(Upper(sides)) };
        object problem = sides.Length == 0 ? new { x } : new { x, A = data.Rows.Select(row => row.Entries), b };
        return JsonSerializer.Serialize(problem, s_json);
    }

    // Neighbours of one kind share a cone.
    private static IEnumerable<Piece> Pieces(TinyData data)
    {
        string[] types = [.. Enumerable.Range(0, data.Size).Select(j => TypeOf(data, j))];
        for (int start = 0; start < types.Length;)
        {
            string type = types[start];
            int size = types.Skip(start).TakeWhile(next => next == type).Count();
            yield return PieceOf(type, data.Bounds[start..(start + size)]);
            start += size;
        }
    }

    private static string TypeOf(TinyData data, int variable) => data switch
    {
        { Curved: { } cone } when cone.Covers(variable) => cone.IsPsd ? "psd" : "second-order",
        { UsesNamedCones: true } when data.Bounds[variable] == Interval.Free => "free",
        { UsesNamedCones: true } when data.Bounds[variable] == Interval.AtLeast(0) => "nonnegative",
        _ => "box",
    };

    private static Piece PieceOf(string type, Interval[] bounds)
    {
        int size = bounds.Length;
        double[] lower = Lower(bounds);
        double[] upper = Upper(bounds);
        return type switch
        {
            "psd" => new Piece(Cone.Psd(2), new { type, size = 2 }),
            "second-order" => new Piece(Cone.SecondOrder(size), new { type, size }),
            "free" => new Piece(Cone.Free(size), new { type, size }),
            "nonnegative" => new Piece(Cone.Nonnegative(size), new { type, size }),
            _ => new Piece(Cone.Box(lower, upper), new { type, lower = Finite(lower), upper = Finite(upper) }),
        };
    }

    private static double[] Lower(Interval[] intervals) => [.. intervals.Select(interval => interval.Lower)];

    private static double[] Upper(Interval[] intervals) => [.. intervals.Select(interval => interval.Upper)];

    private static double?[] Finite(double[] bounds) => [.. bounds.Select(bound => double.IsFinite(bound) ? bound : (double?)null)];

    private sealed record Piece(Cone Cone, object Json);
}
