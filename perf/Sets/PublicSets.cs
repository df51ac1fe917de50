using System.Globalization;
using LqpAdm.Hpc.Cli.Problems;
using LqpAdm.Hpc.Cli.Reports;
using LqpAdm.Hpc.Cli.Tables;
using LqpAdm.Hpc.Solver;

namespace LqpAdm.Hpc.Perf.Sets;

/// <summary>
/// sets [qp|sdp|conic|lp|infeasible] [names...] [--method M] [--tolerance T] [--time-limit S] [--no-peer] [--compare]
/// Solves the public sets on one thread, against PIQP, CSDP and Clarabel, or with --compare by Auto against both methods.
/// A name may end in *. LQPADM_PYTHON names a Python with clarabel and scipy; the default is python3.
/// </summary>
internal sealed class PublicSets
{
    // The solver warms up on this many of a set's smallest files.
    private const int WarmUpProblems = 6;

    // The longest name of a problem.
    private const int NameWidth = 22;

    private static readonly string[] AllSets = ["qp", "sdp", "conic", "lp", "infeasible"];

    private readonly List<string> _sets = [], _names = [];
    private readonly SolveMethod _method;
    private readonly double? _tolerance;
    private readonly double _timeLimit = 10;
    private readonly bool _noPeer, _compare;

    private PublicSets(string[] args)
    {
        for (var rest = new Queue<string>(args); rest.TryDequeue(out string? word);)
        {
            switch (word)
            {
                case "--method":
                    _method = Enum.Parse<SolveMethod>(rest.Dequeue().Replace("-", ""), ignoreCase: true);
                    break;
                case "--tolerance":
                    _tolerance = Reference.Number(rest.Dequeue());
                    break;
                case "--time-limit":
                    _timeLimit = Reference.Number(rest.Dequeue());
                    break;
                case "--no-peer":
                    _noPeer = true;
                    break;
                case "--compare":
                    _compare = true;
                    break;
                default:
                    (word.StartsWith('-') ? throw new ArgumentException($"There is no option {word}.") : AllSets.Contains(word) ? _sets : _names).Add(word);
                    break;
            }
        }
    }

    [Command("sets")]
    public static void Run(string[] args)
    {
        var run = new PublicSets(args);
        foreach (string set in run._sets.Count > 0 ? [.. run._sets] : AllSets)
        {
            run.RunSet(set);
        }
    }

    private static StatedProblem Read(Reference problem) => ProblemReader.Read(problem.Path, new ReadOptions(), Console.Error.WriteLine);

    private static double GeometricMean(IEnumerable<double> values) => Math.Exp(values.Where(double.IsFinite).Select(value => Math.Log(value)).DefaultIfEmpty(double.NaN).Average());

    private static string Show(double value, string format) => double.IsFinite(value) ? value.ToString(format, CultureInfo.InvariantCulture) : "-";

    private static void WarmUp(Reference[] problems, SolverOptions[] settings)
    {
        StatedProblem[] small = [.. problems.OrderBy(problem => new FileInfo(problem.Path).Length).Take(WarmUpProblems).Select(Read)];
        for (var clock = new WarmUpClock(); !clock.IsOver();)
        {
            foreach ((StatedProblem stated, SolverOptions options) in small.SelectMany(stated => settings.Select(options => (stated, options))))
            {
                SetRun.Solve(stated, options with { TimeLimit = TimeSpan.FromMilliseconds(20) }, Point<double>.For(stated.Problem));
            }
        }
    }

    // A method that finds no verdict is not the faster one, and Auto loses without limit if it alone finds none.
    private static void Compare(Reference[] problems, SolverOptions[] settings, double allowed)
    {
        Console.WriteLine($"{"problem",-NameWidth} {"auto ms",12} {"interior ms",12} {"lqp-adm ms",12} {"ratio",7}  auto ends with");
        List<(string Name, double Ratio)> ratios = [];
        foreach (Reference problem in problems)
        {
            StatedProblem stated = Read(problem);
            SetRun[] runs = [.. settings.Select(options => SetRun.Measure(stated, problem, options, allowed))];
            double[] times = [.. runs.Select(run => run.IsRight ? run.Seconds : double.PositiveInfinity)];
            double ratio = times[0] / Math.Min(times[1], times[2]);
            ratios.AddRange(ratio > 0 ? [(problem.Name, ratio)] : []);
            string cells = string.Join(' ', runs.Select(run => $"{(run.IsRight ? Show(run.Seconds * 1e3, "0.000") : run.IsWrong ? "WRONG" : "unsolved"),12}"));
            Console.WriteLine($"{problem.Name,-NameWidth} {cells} {Show(ratio, "0.00"),7}  {Spelling.Of(runs[0].Result.Method)}");
        }

        (string name, double worst) = ratios.DefaultIfEmpty(("none", double.NaN)).MaxBy(row => row.Item2);
        Console.WriteLine($"Auto over the faster method: geometric mean {GeometricMean(ratios.Select(row => row.Ratio)):0.00}, worst {worst:0.00} ({name})");
    }

    private static string Row(Reference problem, SetRun run, PeerRun peer)
    {
        SolveResult result = run.Result;
        return $"{problem.Name,-NameWidth} {Spelling.Of(result.Status),-15} {Spelling.Of(result.Method),-14} "
            + $"{result.Iterations,7} {result.Factorisations,6} {Show(run.Error, "0.0e+0"),8} "
            + $"{run.Seconds * 1e3,10:0.000} {Show(peer.Seconds * 1e3, "0.000"),11} {Show(run.Seconds / peer.Seconds, "0.00"),7}"
            + (run.IsWrong ? "  WRONG" : "")
            + (peer.Outcome.Length > 0 ? $"  (peer: {peer.Outcome})" : "");
    }

    private (string Name, Func<Reference, PeerRun> Run) PeerOf(string set, Peers peers) => (_noPeer ? null : set) switch
    {
        "qp" => ("PIQP", problem => new PeerRun(peers.Piqp(problem))),
        "sdp" => ("CSDP", problem => new PeerRun(peers.Csdp(problem))),
        "conic" => ("Clarabel", ClarabelPeer.Run),
        _ => ("peer", _ => PeerRun.None),
    };

    private bool IsChosen(Reference problem) => _names.Count == 0 || _names.Any(name => System.IO.Enumeration.FileSystemName.MatchesSimpleExpression(name, problem.Name));

    private void RunSet(string set)
    {
        Reference[] all = Reference.Of(set), chosen = Array.FindAll(all, IsChosen);
        if (chosen.Length == 0)
        {
            Console.WriteLine($"{set}: no problem has such a name");
            return;
        }

        var options = new SolverOptions { Method = _method, Threads = 1, TimeLimit = TimeSpan.FromSeconds(_timeLimit) };
        options = options with { Tolerance = _tolerance ?? (set == "sdp" ? 1e-6 : options.Tolerance) };
        double allowed = Math.Max(1e-6, 10 * options.Tolerance);
        SolverOptions[] settings = _compare ? [.. new[] { SolveMethod.Auto, SolveMethod.InteriorPoint, SolveMethod.LqpAdm }.Select(method => options with { Method = method })] : [options];
        Console.WriteLine($"{set}: tolerance {options.Tolerance:0e+0}, {_timeLimit} s each; an objective may be off by {allowed:0e+0} of max(1, |optimum|), and by the reference's own doubt");
        WarmUp(all, settings);
        if (_compare)
        {
            Compare(chosen, settings, allowed);
        }
        else
        {
            Tabulate(set, chosen, options, allowed);
        }
    }

    private void Tabulate(string set, Reference[] problems, SolverOptions options, double allowed)
    {
        using var peers = new Peers();
        (string peer, Func<Reference, PeerRun> runPeer) = PeerOf(set, peers);

        // This prints the scale of PIQP's times above the table.
        _ = set == "qp" ? runPeer(problems[0]) : null;
        Console.WriteLine(
            $"{"problem",-NameWidth} {"status",-15} {"method",-14} {"iter",7} {"factor",6} {"error",8} "
            + $"{"ms",10} {peer + " ms",11} {"ratio",7}");
        List<(Reference Problem, SetRun Run, double Ratio)> rows = [];
        foreach (Reference problem in problems)
        {
            SetRun run = SetRun.Measure(Read(problem), problem, options, allowed);
            PeerRun other = runPeer(problem);
            rows.Add((problem, run, run.Seconds / other.Seconds));
            Console.WriteLine(Row(problem, run, other));
        }

        var right = rows.FindAll(row => row.Run.IsRight);
        foreach (var group in rows.GroupBy(row => row.Problem.Status))
        {
            Console.Write($"{group.Count(row => row.Run.IsRight)} of {group.Count()} {Spelling.Of(group.Key)}, ");
        }

        Console.WriteLine($"{rows.Count(row => row.Run.IsWrong)} wrong");
        Console.WriteLine($"geometric mean of those right: {GeometricMean(right.Select(row => row.Run.Seconds * 1e3)):0.000} ms, {Show(GeometricMean(right.Select(row => row.Ratio)), "0.00")} of {peer}'s time");
        Console.WriteLine($"geometric mean of all: {GeometricMean(rows.Select(row => row.Run.Seconds * 1e3)):0.000} ms, {Show(GeometricMean(rows.Select(row => row.Ratio)), "0.00")} of {peer}'s time");
    }
}
