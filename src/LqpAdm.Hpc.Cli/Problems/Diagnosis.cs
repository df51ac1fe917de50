using System.Numerics.Tensors;

namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>Says where a solve that found no answer went wrong, in the file's names, and what to try.</summary>
internal static class Diagnosis
{
    private const int Listed = 5;

    // A certificate's entries below this share of its largest are rounding.
    private const double Negligible = 1e-6;

    // An entry this many times the largest of the data is taken to be running away.
    private const double Runaway = 1e6;

    /// <summary>The lines to print after the status. The point is the library's.</summary>
    public static IEnumerable<string> Of(StatedProblem stated, SolveResult result, Point<double> point, SolverOptions options)
    {
        double[] all = [.. point.X, .. point.Y, .. point.Lambda];
        int variables = point.X.Length + point.Y.Length;
        if (result.Status is SolveStatus.Infeasible or SolveStatus.Unbounded)
        {
            if (Certificate(stated, result.Status, stated.ToFile(point)) is string certificate)
            {
                yield return certificate;
            }

            yield break;
        }

        if (result.Status is SolveStatus.Solved or SolveStatus.Cancelled)
        {
            yield break;
        }

        if (result.WorstEntry is int worst)
        {
            yield return $"Furthest from passing is {stated.Describe(worst)}.";
        }

        if (Advice(stated, result, all, variables, options) is string advice)
        {
            yield return advice;
        }
    }

    // With no rows, the direction along which there is no solution is in x and y, whatever the status.
    private static string? Certificate(StatedProblem stated, SolveStatus status, Point<double> found)
    {
        double[] all = [.. found.X, .. found.Y, .. found.Lambda];
        int variables = found.X.Length + found.Y.Length;
        bool inLambda = status == SolveStatus.Infeasible && found.Lambda.Length > 0;
        string list = Largest(stated, all, inLambda ? variables.. : ..variables);
        string opening = inLambda ? "The conflict involves" : "The direction moves";
        return list.Length > 0 ? $"{opening} {list}. --json gives the certificate." : null;
    }

    private static string? Advice(StatedProblem stated, SolveResult result, double[] all, int variables, SolverOptions options)
    {
        Problem problem = stated.Problem;
        if (result.NonMonotone)
        {
            return "The likely cause is that the problem is not monotone: check the signs in M.";
        }

        if (options.Method is not (SolveMethod.Auto or SolveMethod.InteriorPoint or SolveMethod.ActiveSet))
        {
            return "An ill-conditioned or degenerate problem needs --method auto or interior-point.";
        }

        if (result.Status is SolveStatus.IterationLimit or SolveStatus.TimeLimit || all.Length == 0)
        {
            return null;
        }

        double data = ((double[])[1, .. problem.RightSide.Span, .. problem.X.Function.Offset.Span, .. problem.Y.Function.Offset.Span]).Max(Math.Abs);
        int largest = TensorPrimitives.IndexOfMaxMagnitude<double>(all);
        if (Math.Abs(all[largest]) > Runaway * data)
        {
            return largest < variables == stated is not DualStatedProblem
                ? $"The value of {stated.Describe(largest)} is huge beside the data: the problem may be nearly unbounded, or need other units."
                : $"The multiplier of {stated.Describe(largest)} is huge beside the data: the constraints may leave almost no room, or need other units.";
        }

        return result.Status == SolveStatus.Stalled && result.Accuracy <= Math.Sqrt(options.Tolerance)
            ? "The residuals are small, so rounding is the likely cause, and a looser --tolerance may be met."
            : "The problem may have no solution. Look for rows that nearly repeat or contradict each other, and for entries of very different sizes.";
    }

    private static string Largest(StatedProblem stated, double[] all, Range range)
    {
        (int first, int count) = range.GetOffsetAndLength(all.Length);
        double least = Negligible * all[range].Append(0).Max(Math.Abs);
        int[] entries = [.. Enumerable.Range(first, count).Where(i => Math.Abs(all[i]) > least).OrderByDescending(i => Math.Abs(all[i]))];
        string listed = string.Join(", ", entries.Take(Listed).Order().Select(stated.DescribeInFile));
        return entries.Length > Listed ? $"{listed} and {entries.Length - Listed} more" : listed;
    }
}
