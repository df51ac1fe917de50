using System.Globalization;

namespace LqpAdm.Hpc.Perf.Sets;

/// <summary>What is known of a public problem: its status, its optimum if it has one, and PIQP's time.</summary>
/// <param name="Name">The problem's name.</param>
/// <param name="Path">Its file.</param>
/// <param name="Status">The right verdict.</param>
/// <param name="Optimum">The best known objective, or NaN.</param>
/// <param name="Doubt">How far the true optimum may be from that.</param>
/// <param name="PiqpSeconds">PIQP's time on the machine that the data's notes describe, or NaN.</param>
internal sealed record Reference(string Name, string Path, SolveStatus Status, double Optimum = double.NaN, double Doubt = 0, double PiqpSeconds = double.NaN)
{
    /// <summary>The problems of the set qp, sdp or infeasible, in the folder that LQPADM_DATA names.</summary>
    public static Reference[] Of(string set)
    {
        string folder = System.IO.Path.Combine(Environment.GetEnvironmentVariable("LQPADM_DATA") ?? throw new InvalidOperationException("Set LQPADM_DATA to the folder of public test problems."), set);
        Dictionary<string, string> files = Directory.GetFiles(folder, "*.gz").ToDictionary(path => System.IO.Path.GetFileName(path).Split('.')[0]);
        return set == "infeasible"
            ? [.. files.OrderBy(file => file.Key).Select(file => new Reference(file.Key, file.Value, SolveStatus.Infeasible))]
            : [.. File.ReadLines(System.IO.Path.Combine(folder, "optima.tsv")).Skip(1).Select(line => line.Split('\t')).Select(row => set == "qp" ? Quadratic(row, files[row[0]]) : Semidefinite(row, files[row[0]]))];
    }

    public static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    /// <summary>The error of an objective, relative to the optimum or to 1.</summary>
    public double Error(double objective) => Math.Abs(objective - Optimum) / Math.Max(1, Math.Abs(Optimum));

    public bool Accepts(double objective, double allowed) => Error(objective) <= allowed + Error(Optimum + Doubt);

    // PIQP's optimum has more digits than the published one, and mends two of them.
    private static Reference Quadratic(string[] row, string path) => row is [_, _, _, _, { Length: > 0 } optimum, _, string milliseconds]
        ? new(row[0], path, SolveStatus.Solved, Number(optimum), 0, Number(milliseconds) / 1e3)
        : new(row[0], path, SolveStatus.Solved, Number(row[3]));

    // The hinf and qap problems have no interior, and CSDP's optimum is no surer there than the last published digit.
    private static Reference Semidefinite(string[] row, string path)
    {
        if (row[4].Length == 0)
        {
            return new(row[0], path, row[3] == "primal infeasible" ? SolveStatus.Infeasible : SolveStatus.Unbounded);
        }

        string[] published = row[3].Split('e');
        double optimum = Number(row[4]), lastDigit = Math.Pow(10, Number(published[1]) - published[0].Count(char.IsAsciiDigit) + 1);
        bool doubtful = row[0].StartsWith("hinf", StringComparison.Ordinal) || row[0].StartsWith("qap", StringComparison.Ordinal);
        return new(row[0], path, SolveStatus.Solved, optimum, doubtful ? Math.Abs(optimum - Number(row[3])) + (lastDigit / 2) : 0);
    }
}
