namespace LqpAdm.Hpc.Nearest;

/// <summary>Farkas's lemma for a repair: ⟨S, Y⟩ ≥ 0 on the cone, so if it is negative on all of the boxes, no matrix in the cone is in them.</summary>
internal static class InfeasibilityCertificate
{
    // The rounding in an eigendecomposition's negative part, in multiples of ScaledProblem.Rounding times its norm.
    private const double ProjectionRounding = 4;

    /// <summary>Whether a multiplier that came from a projection, and has at most this norm, is a certificate.</summary>
    public static bool HoldsForProjection(ScaledProblem problem, ReadOnlySpan<double> s, double norm) => Holds(problem, s, ProjectionRounding * problem.Rounding * norm);

    /// <summary>
    /// Rows with a free diagonal can always be made to fit, so they are left out. The error in S is at most <paramref name="doubt"/>, or that share of its diagonal.
    /// </summary>
    public static bool Holds(ScaledProblem problem, ReadOnlySpan<double> s, double doubt, bool relativeToDiagonal = false)
    {
        int n = problem.Order;
        ReadOnlySpan<double> lower = problem.Lower, upper = problem.Upper;
        double highest = 0;
        for (int j = 0; j < n && lower.Length > n; j++)
        {
            if (lower[j] == upper[j])
            {
                highest += (s[j] + (relativeToDiagonal ? doubt * s[j] : doubt)) * upper[j];
                for (int i = j + 1, k = Packed.Column(n, j); i < n; i++, k++)
                {
                    if (lower[i] == upper[i])
                    {
                        double reach = Math.Sqrt(upper[i] * upper[j]);
                        highest += 2 * s[k] * RepairInput.Clip(s[k] > 0 ? reach : -reach, lower[k], upper[k]);
                    }
                }
            }
        }

        return highest < 0;
    }
}
