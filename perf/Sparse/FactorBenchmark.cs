using System.Diagnostics;
using System.Text.RegularExpressions;
using LqpAdm.Hpc.Tests.Sparse;

namespace LqpAdm.Hpc.Perf.Sparse;

/// <summary>Analysis, factorisation and substitution beside CHOLMOD's and UMFPACK's, on grids and on the patterns of KKT matrices.</summary>
internal static class FactorBenchmark
{
    // The orders from here on count towards the second line of means.
    private const int LargeOrder = 1000;

    private static readonly string[] Grids =
        ["32x32", "100x100", "316x316", "1000x1000", "10x10x10", "20x20x20", "32x32x32", "40x40x40", "dense50", "dense150", "dense2000"];

    /// <summary>Arguments: ldl or lu, a regular expression for the names, and our threads. The peers' threads are set by the environment.</summary>
    [Command("factor")]
    public static void Run(string[] arguments)
    {
        bool symmetric = arguments is not ["lu", ..];
        var wanted = new Regex(arguments.ElementAtOrDefault(1) ?? "^(?!dense)");
        int threads = int.Parse(arguments.ElementAtOrDefault(2) ?? "1", null);
        string[] files = Environment.GetEnvironmentVariable("LQPADM_DATA") is { } data ? Directory.GetFiles(Path.Combine(data, "qp"), "*.qps.gz") : [];
        Console.WriteLine($"Times in µs, each followed by its ratio to {(symmetric ? "CHOLMOD's" : "UMFPACK's")}. Fill is over CHOLMOD's with AMD.");
        Console.WriteLine($"{"",-10} {"order",8} {"triplets",8} {"factor",9} {"fill",5} {"analysis",16} {"factorisation",16} {"substitution",16} {"product",9} Gflop/s");
        List<(int Order, double[] Ratios)> results = [];
        foreach (string source in Grids.Concat(files.Order(StringComparer.Ordinal)))
        {
            string name = Path.GetFileName(source).Split('.')[0];
            if (wanted.IsMatch(name))
            {
                (int order, List<(int, int)> edges) = source == name ? Generate(name) : KktPattern.Read(source);
                results.Add((order, Compare(name, order, edges, symmetric, threads)));
            }
        }

        foreach (int least in (int[])[0, LargeOrder])
        {
            double[][] ratios = [.. results.Where(result => result.Order >= least).Select(result => result.Ratios)];
            string Mean(int k) => $"{Math.Exp(ratios.Sum(row => Math.Log(row[k])) / ratios.Length):F3}";
            Console.WriteLine(
                $"Geometric means of {ratios.Length} from order {least}: fill {Mean(0)}, analysis {Mean(1)}, factorisation {Mean(2)}, substitution {Mean(3)}");
        }
    }

    private static (int Order, List<(int, int)> Edges) Generate(string name)
    {
        if (name.StartsWith("dense", StringComparison.Ordinal))
        {
            int order = int.Parse(name["dense".Length..], null);
            return (order, [.. Enumerable.Range(0, order).SelectMany(i => Enumerable.Range(0, i).Select(j => (i, j)))]);
        }

        int[] sides = [.. name.Split('x').Select(int.Parse)];
        return (sides.Aggregate((product, side) => product * side), [.. Triplets.Grid(sides)]);
    }

    // A graph Laplacian, slightly shifted, with convection if it is not symmetric. Cholesky applies to it on any pattern, and
    // its fill does not decay into subnormal numbers, whose speed would be measured instead.
    private static Triplets Laplacian(int order, List<(int, int)> edges, bool symmetric)
    {
        var matrix = new Triplets(order, order, symmetric);
        Array.Fill(matrix.Diagonal, 1.0 / order);
        foreach ((int i, int j) in edges)
        {
            matrix.Add(i, j, symmetric ? -1 : -1.001);
            matrix.Diagonal[i] += 1.001;
            matrix.Diagonal[j] += 1;
        }

        foreach ((int i, int j) in symmetric ? [] : edges)
        {
            matrix.Add(j, i, -1);
        }

        return matrix;
    }

    private static double[] Compare(string name, int order, List<(int, int)> edges, bool symmetric, int threads)
    {
        Triplets definite = Laplacian(order, edges, true), matrix = symmetric ? definite : Laplacian(order, edges, false);
        using var cholmod = new Cholmod(new CompressedColumns(definite));
        using Umfpack? umfpack = symmetric ? null : new Umfpack(new CompressedColumns(matrix));
        using var rig = new SystemRig(matrix, threads: threads);
        ISparsePeer peer = umfpack ?? (ISparsePeer)cholmod;
        cholmod.Analyse();
        double[] planted = [.. Enumerable.Range(0, order).Select(i => Math.Sin(i + 1))], side = matrix.Multiply(planted);
        double[] ours = new double[order], theirs = new double[order], product = new double[order];
        double[][] times =
        [
            Fastest(() => SystemRig.Analyse(matrix), peer.Analyse),
            Fastest(() => rig.Factor(), peer.Factor),
            Fastest(() => { side.CopyTo(ours, 0); rig.System.Substitute(ours); }, () => peer.Solve(side, theirs)),
        ];
        if (!Enumerable.Range(0, order).All(i => Math.Abs(ours[i] - planted[i]) + Math.Abs(theirs[i] - planted[i]) < 1e-6))
        {
            throw new InvalidOperationException($"A solution of {name} is wrong.");
        }

        double entries = rig.Analysis.FactorEntries, fill = (symmetric ? entries : (entries + order) / 2) / cholmod.Entries;
        Console.WriteLine(
            $"{name,-10} {order,8} {matrix.Values.Count,8} {entries,9} {fill,5:F2} {string.Join(' ', times.Select(time => $"{time[0],11:F1} {time[0] / time[1],4:F2}"))} "
            + $"{Fastest(() => rig.System.Multiply(planted, product))[0],9:F1} {rig.Analysis.FactorFlops / times[1][0] / 1e3,7:F1}");
        return [fill, .. times.Select(time => time[0] / time[1])];
    }

    // The least microseconds of each action. They take turns, so that a busy machine slows them alike, and each turn repeats
    // its action for a millisecond, as a solver would. The first call of a factorisation also touches its memory.
    private static double[] Fastest(params Action[] actions)
    {
        const int LeastTurns = 2, MostTurns = 8;
        double[] best = [.. actions.Select(_ => double.MaxValue)];
        var total = Stopwatch.StartNew();
        for (int turn = 0; turn < LeastTurns || (turn < MostTurns && total.ElapsedMilliseconds < 300); turn++)
        {
            for (int k = 0; k < actions.Length; k++)
            {
                for (double spent = 0; spent < 1000;)
                {
                    long start = Stopwatch.GetTimestamp();
                    actions[k]();
                    double time = (Stopwatch.GetTimestamp() - start) * 1e6 / Stopwatch.Frequency;
                    (best[k], spent) = (Math.Min(best[k], time), spent + time);
                }
            }
        }

        return best;
    }
}
