namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>
/// Rows whose entries are all as small as rounding errors, as a difference that should cancel leaves them. The solver scales such a row
/// up and enforces it like any other, which is right only if its units are meant.
/// </summary>
internal static class NoiseRows
{
    // The norm of a row of some hundreds of rounding errors in numbers near 1.
    private const double Noise = 1e-13;

    public static void Warn(string file, StatedProblem stated, Action<string> warn)
    {
        Problem problem = stated.Problem;
        double[] squares = new double[problem.Constraints];
        foreach (LinearMap map in new[] { problem.X.Map, problem.Y.Map }.OfType<LinearMap>())
        {
            map.AddSquares(transposed: false, [.. Enumerable.Repeat(1.0, map.Columns)], squares);
        }

        int[] rows = [.. Enumerable.Range(0, squares.Length).Where(i => Math.Sqrt(squares[i]) is > 0 and < Noise && MayBind(stated, i))];
        if (rows.Length > 0)
        {
            string first = stated.Describe(problem.X.Size + problem.Y.Size + rows[0]);
            string others = rows.Length > 1 ? $" So do {rows.Length - 1} more." : "";
            warn($"{file}: {first} has only entries below {Noise:0e0}, which may be rounding errors.{others} "
                + "Such a row is enforced like any other: set its entries to 0 if they are meant to be.");
        }
    }

    // An inequality that 0 meets with room to spare holds anyway.
    private static bool MayBind(StatedProblem stated, int row) =>
        stated.RowSides is not var (lower, upper) || lower[row] > -Noise || upper[row] < Noise;
}
