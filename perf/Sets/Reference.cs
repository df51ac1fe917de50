using System.Globalization;

namespace LqpAdm.Hpc.Perf.Sets;

/// <summary>What is known of a public problem: its status, its optimum if it has one, and PIQP's time.</summary>
/// <param name="Name">The problem's name.</param>
/// <param name="Path">Its file.</param>
/// <param name="Status">The right verdict.</param>
/// <param name="Optimum">The best known objective, or NaN.</param>
/// <param name="Doubt">How far the true optimum may be from that.</param>
/// <param name="PiqpSeconds">PIQP's time on the machine that the data's notes describe, or NaN.</param>
internal sealed record Reference(
    string Name, string Path, SolveStatus Status, double Optimum = double.NaN, double Doubt = 0, double PiqpSeconds = double.NaN)
{
    // Netlib's published optima. The set has no table of its own.
    private static readonly (string Name, double Optimum)[] LinearOptima = [("greenbea", -72555248.13), ("pilot_we", -2720107.533)];

    // Here the published objective and Clarabel's are both too high, by about the allowance or more. These are Clarabel's when it is
    // asked for 1e-12, with residuals of about 1e-10 or less and a gap under 1e-14.
    private static readonly Dictionary<string, double> RefinedOptima = new()
    {
        ["nql30"] = -0.9460285017,
        ["nql90"] = -0.9313831638,
        ["qssp30"] = -6.496675735,
    };

    /// <summary>Half the width of the interval about the optimum that its sources span. An objective within it has no error.</summary>
    public double Spread { get; private init; }

    /// <summary>The problems of a set, in the folder that LQPADM_DATA names.</summary>
    public static Reference[] Of(string set)
    {
        string data = Environment.GetEnvironmentVariable("LQPADM_DATA")
            ?? throw new InvalidOperationException("Set LQPADM_DATA to the folder of public test problems.");
        string folder = System.IO.Path.Combine(data, set);
        var files = Directory.GetFiles(folder, "*.gz").ToDictionary(path => System.IO.Path.GetFileName(path).Split('.')[0]);
        return set switch
        {
            "qp" => [.. Optima(folder).Select(row => Quadratic(row, files[row[0]]))],
            "sdp" => [.. Optima(folder).Select(row => Semidefinite(row, files[row[0]]))],
            "conic" => [.. Optima(folder).Where(row => row[0] == "socp").Select(row => SecondOrder(row, files[row[1]]))],
            "lp" => [.. LinearOptima.Select(known => new Reference(known.Name, files[known.Name], SolveStatus.Solved, known.Optimum))],
            _ => [.. files.OrderBy(file => file.Key).Select(file => new Reference(file.Key, file.Value, SolveStatus.Infeasible))],
        };
    }

    public static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    /// <summary>The error of an objective, relative to the optimum or to 1.</summary>
    public double Error(double objective) => Math.Max(0, Math.Abs(objective - Optimum) - Spread) / Math.Max(1, Math.Abs(Optimum));

    public bool Accepts(double objective, double allowed) => Error(objective) <= allowed + Error(Optimum + Doubt);

    private static IEnumerable<string[]> Optima(string folder) =>
        File.ReadLines(System.IO.Path.Combine(folder, "optima.tsv")).Skip(1).Select(line => line.Split('\t'));

    // CBLIB's objective, where there is one, and Clarabel's differ by up to 1e-4, and neither is known to be the better.
    private static Reference SecondOrder(string[] row, string path)
    {
        List<double> known = [.. row[2..4].Where(cell => cell.Length > 0).Select(Number)];
        if (RefinedOptima.TryGetValue(row[1], out double refined))
        {
            known.Add(refined);
        }

        return new(row[1], path, SolveStatus.Solved, (known.Min() + known.Max()) / 2) { Spread = (known.Max() - known.Min()) / 2 };
    }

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
