namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>One item for each entry of x, of y and of λ.</summary>
internal sealed record Point<T>(T[] X, T[] Y, T[] Lambda)
{
    /// <summary>The three parts, under their names in a solution file.</summary>
    public (string Key, T[] Items)[] Parts => [("x", X), ("y", Y), ("lambda", Lambda)];

    public static Point<T> For(Problem problem) => new(new T[problem.X.Size], new T[problem.Y.Size], new T[problem.Constraints]);

    public void CopyTo(Point<T> other)
    {
        X.CopyTo(other.X, 0);
        Y.CopyTo(other.Y, 0);
        Lambda.CopyTo(other.Lambda, 0);
    }
}
