using System.Text.Json;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>½xᵀMx + qᵀx for a JSON problem whose cost is all in its first block. The tool reports no objective for such a file.</summary>
internal static class JsonObjective
{
    public static double At(string problem, string solution)
    {
        JsonElement block = JsonElement.Parse(problem).GetProperty("x");
        double[] x = Vector(JsonElement.Parse(solution).GetProperty("x"));
        double curvature = block.TryGetProperty("M", out JsonElement m) ? QuadraticForm(m, x) : 0;
        return (curvature / 2) + Dot(Vector(block.GetProperty("q")), x);
    }

    // M is a multiple of the identity, an array of rows, or a list of entries.
    private static double QuadraticForm(JsonElement m, double[] x) => m.ValueKind switch
    {
        JsonValueKind.Number => m.GetDouble() * Dot(x, x),
        JsonValueKind.Array => Dot([.. m.EnumerateArray().Select(row => Dot(Vector(row), x))], x),
        _ => m.GetProperty("entries").EnumerateArray().Sum(entry => x[entry[0].GetInt32()] * x[entry[1].GetInt32()] * entry[2].GetDouble()),
    };

    private static double[] Vector(JsonElement array) => [.. array.EnumerateArray().Select(entry => entry.GetDouble())];

    private static double Dot(double[] a, double[] b) => a.Zip(b, (left, right) => left * right).Sum();
}
