using System.Diagnostics;
using LqpAdm.Hpc.Solver;

namespace LqpAdm.Hpc.Cli.Reports;

/// <summary>Runs a solve while timing it, counting what it allocates, keeping its history and showing its progress.</summary>
internal sealed class SolveMonitor(Terminal terminal, bool keepHistory)
{
    private static readonly TimeSpan Quiet = TimeSpan.FromSeconds(1), Refresh = TimeSpan.FromSeconds(0.25), Grace = TimeSpan.FromSeconds(0.5);

    private readonly List<IterationInfo> _history = [];
    private readonly Lock _gate = new();
    private IterationInfo _latest;
    private long _ownBytes;
    private int _shownLength;
    private bool _running;

    /// <summary>What the solver should call after each iteration.</summary>
    public void Observe(IterationInfo info)
    {
        _latest = info;
        if (keepHistory)
        {
            // The history grows inside the solve, but is no part of it.
            long before = GC.GetAllocatedBytesForCurrentThread();
            lock (_gate)
            {
                _history.Add(info);
            }

            _ownBytes += GC.GetAllocatedBytesForCurrentThread() - before;
        }
    }

    /// <summary>
    /// Solves once, or after a warm-up as often as asked. The report is of the last solve, with the median time.
    /// One iteration on a large matrix takes many seconds. If Ctrl-C has to wait for one, another thread passes what is
    /// known to <paramref name="conclude"/>, and ends the process with the code that it returns.
    /// </summary>
    public Report Run(string provider, int? repeat, Func<CancellationToken, SolveResult> solve, Func<Report, int> conclude)
    {
        long started = Stopwatch.GetTimestamp();
        (_running, _latest) = (true, default);
        using Timer? timer = terminal.IsInteractive ? new Timer(_ => ShowProgress(Stopwatch.GetElapsedTime(started)), null, Quiet, Refresh) : null;
        try
        {
            return terminal.Interrupt?.During(cancellation =>
            {
                using CancellationTokenRegistration watch = cancellation.Register(() => Task.Delay(Grace).ContinueWith(_ => Abandon(provider, started, conclude), TaskScheduler.Default));
                return Repeat(provider, repeat, solve, cancellation);
            }) ?? Repeat(provider, repeat, solve, default);
        }
        finally
        {
            Stop();
        }
    }

    /// <summary>Makes a solver, and times that.</summary>
    public static (T Solver, double Seconds) SetUp<T>(Func<T> make)
    {
        long start = Stopwatch.GetTimestamp();
        return (make(), SecondsSince(start));
    }

    /// <summary>The median time of making a solver so many times, after a warm-up.</summary>
    public static double RepeatSetUp(int repeat, Func<IDisposable> make)
    {
        var warmUp = new WarmUpClock();
        List<double> times = [];
        for (bool warm = false; times.Count < repeat; warm = warm || warmUp.IsOver())
        {
            (IDisposable solver, double seconds) = SetUp(make);
            solver.Dispose();
            if (warm)
            {
                times.Add(seconds);
            }
        }

        return Median(times);
    }

    private static double SecondsSince(long start) => (Stopwatch.GetTimestamp() - start) / (double)Stopwatch.Frequency;

    private static double Median(List<double> values)
    {
        values.Sort();
        return (values[(values.Count - 1) / 2] + values[values.Count / 2]) / 2;
    }

    private Report Repeat(string provider, int? repeat, Func<CancellationToken, SolveResult> solve, CancellationToken cancellation)
    {
        var warmUp = new WarmUpClock();
        Report report = Once(provider, solve, cancellation);
        while (repeat is not null && !warmUp.IsOver() && !cancellation.IsCancellationRequested)
        {
            report = Once(provider, solve, cancellation);
        }

        List<double> seconds = [];
        long allocated = 0;
        while (seconds.Count < repeat && !cancellation.IsCancellationRequested)
        {
            report = Once(provider, solve, cancellation);
            seconds.Add(report.Seconds);
            allocated = Math.Max(allocated, report.AllocatedBytes ?? 0);
        }

        // A solve that needs no iteration never looks at the token, and Ctrl-C must still leave the output alone.
        report = cancellation.IsCancellationRequested ? report with { Result = report.Result with { Status = SolveStatus.Cancelled } } : report;
        return seconds.Count == 0 ? report : report with { Seconds = Median(seconds), AllocatedBytes = allocated };
    }

    private Report Once(string provider, Func<CancellationToken, SolveResult> solve, CancellationToken cancellation)
    {
        _history.Clear();
        _ownBytes = 0;
        long bytes = GC.GetAllocatedBytesForCurrentThread(), start = Stopwatch.GetTimestamp();
        SolveResult result = solve(cancellation);
        double seconds = SecondsSince(start);
        bytes = GC.GetAllocatedBytesForCurrentThread() - bytes - _ownBytes;
        return new Report(result, provider, seconds, bytes, _history);
    }

    // The gate is never released, so the solving thread cannot go on to write a second report.
    private void Abandon(string provider, long started, Func<Report, int> conclude)
    {
        lock (_gate)
        {
            if (_running)
            {
                Stop();
                Environment.Exit(conclude(Report.Abandoned(_latest, provider, Stopwatch.GetElapsedTime(started).TotalSeconds, _history)));
            }
        }
    }

    private void Stop()
    {
        lock (_gate)
        {
            terminal.Error.Write(_shownLength > 0 ? $"\r{new string(' ', _shownLength)}\r" : "");
            (_running, _shownLength) = (false, 0);
        }
    }

    private void ShowProgress(TimeSpan elapsed)
    {
        IterationInfo info = _latest;
        string line = $"{elapsed.TotalSeconds:0} s: "
            + (info.Iteration == 0 ? "starting" : $"iteration {info.Iteration}, residuals {info.PrimalResidual:0.0e+0} and {info.DualResidual:0.0e+0}") + " (Ctrl-C stops)";
        lock (_gate)
        {
            if (_running)
            {
                _shownLength = Math.Max(_shownLength, line.Length);
                terminal.Error.Write($"\r{line.PadRight(_shownLength)}");
            }
        }
    }
}
