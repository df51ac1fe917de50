namespace LqpAdm.Hpc.LinearSystems;

/// <summary>
/// A size for each of the two parts of a vector of K: the variables', whose pivots are positive, and the rows'. They can lie many
/// decades apart.
/// </summary>
internal readonly record struct Targets(double Variables, double Rows);

/// <summary>The largest entries of a solve's residual and of its solution.</summary>
internal readonly record struct SolveAccuracy(Targets Errors, Targets Sizes)
{
    /// <summary>Stands for a solve whose factorisation failed.</summary>
    public static SolveAccuracy Failed { get; } = new(new(double.NaN, double.NaN), new(double.NaN, double.NaN));

    /// <summary>By what factor the residual exceeds the targets.</summary>
    public double Miss(Targets targets) => Math.Max(Errors.Variables / targets.Variables, Errors.Rows / targets.Rows);
}
