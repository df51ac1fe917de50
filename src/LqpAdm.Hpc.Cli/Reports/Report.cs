using System.Text.Json;

namespace LqpAdm.Hpc.Cli.Reports;

/// <summary>How a solve went, for scripts and for people.</summary>
internal sealed record Report(SolveResult Result, string Provider, double Seconds, long? AllocatedBytes, List<IterationInfo> History)
{
    public int ExitCode => Result.Status == SolveStatus.Solved ? Tool.Solved : Tool.NotSolved;

    /// <summary>Whether the last point is worth writing. After a failure or Ctrl-C an existing file stays as it is.</summary>
    public bool HasAnswer => Result.Status is SolveStatus.Solved or SolveStatus.IterationLimit or SolveStatus.TimeLimit or SolveStatus.Stalled;

    public string Headline => $"{Spelling.Of(Result.Status)} after {Spelling.Count(Result.Iterations, "iteration")} of {Spelling.Of(Result.Method)}";

    /// <summary>Null if the solve was abandoned, as is <see cref="AllocatedBytes"/>.</summary>
    public long? Eigendecompositions => AllocatedBytes is null ? null : Result.Eigendecompositions;

    /// <summary>The report of a solve that is left in the middle of an iteration, with the estimates of the one before.</summary>
    public static Report Abandoned(IterationInfo last, string provider, double seconds, List<IterationInfo> history) => new(
        new SolveResult
        {
            Status = SolveStatus.Cancelled,
            Method = last.Method,
            Iterations = last.Iteration,
            PrimalResidual = last.Iteration > 0 ? last.PrimalResidual : double.NaN,
            DualResidual = last.Iteration > 0 ? last.DualResidual : double.NaN,
            Accuracy = double.NaN,
            Distance = double.NaN,
        },
        provider,
        seconds,
        null,
        history);

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteString("status", Spelling.Of(Result.Status));
        json.WriteString("method", Spelling.Of(Result.Method));
        json.WriteString("provider", Provider);
        json.WriteNumber("iterations", Result.Iterations);
        json.WriteReal("eigendecompositions", Eigendecompositions);
        json.WriteReal("primalResidual", Result.PrimalResidual);
        json.WriteReal("dualResidual", Result.DualResidual);
        json.WriteNumber("seconds", Seconds);
        json.WriteReal("allocatedBytes", AllocatedBytes);
    }

    public void WriteSummary(TextWriter text)
    {
        string work = Result.Eigendecompositions > 0 ? $" ({Spelling.Count(Result.Eigendecompositions, "eigendecomposition")}, {Provider})" : "";
        text.WriteLine($"status            {Headline} in {Seconds:0.000###} s{work}");
        if (!double.IsNaN(Result.PrimalResidual))
        {
            text.WriteLine($"residuals         {Result.PrimalResidual:0.0e+0} primal, {Result.DualResidual:0.0e+0} dual");
        }
    }

    /// <summary>Says what a status other than solved means for the output.</summary>
    public void Explain(Terminal terminal, string stalledHint = " (see --tolerance)")
    {
        string? meaning = Result.Status switch
        {
            SolveStatus.Solved => null,
            SolveStatus.Infeasible => "the conditions contradict each other, so there is no solution",
            SolveStatus.Unbounded => "the problem is unbounded: there is a direction along which it improves for ever",
            SolveStatus.IterationLimit => "the iteration limit was reached (see --max-iterations)",
            SolveStatus.TimeLimit => "the time limit was reached (see --time-limit)",
            SolveStatus.Cancelled => $"cancelled after {Spelling.Count(Result.Iterations, "iteration")}",
            SolveStatus.Stalled => $"progress stopped short of the tolerance{stalledHint}",
            _ => "the iteration broke down numerically",
        };
        if (meaning is not null)
        {
            string outcome = HasAnswer
                ? "The answer is the best point reached, and may not meet every constraint."
                : "No answer was written.";
            terminal.Error.WriteLine($"not solved: {meaning}. {outcome}");
        }
    }
}
