using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The objective ½ Σ h (X − C)² and the boxes of a repair under a cap on the condition number. That number changes when rows are scaled one by one,
/// so all entries share one <see cref="Scale"/>, a power of two. Packed entries past <see cref="RepairInput.Described"/> have h = 1 and no box.
/// </summary>
internal sealed class ConditionProblem(Workspace workspace, RepairInput input, ConditionCone cone)
{
    private readonly Slab _target = workspace.Reserve(Packed.Length(input.Order)), _weights = workspace.Reserve(input.Described);

    /// <summary>What one unit here is in the caller's units.</summary>
    public double Scale { get; private set; }

    public double Floor => input.Floor / Scale;

    /// <summary>C, except that a fixed or unknown entry is a point of its box.</summary>
    public ReadOnlySpan<double> Target => _target.Span;

    /// <summary>The size against which errors are judged: the least diagonal entry that the answer is likely to have.</summary>
    public double Unit { get; private set; }

    /// <summary>The least positive h of an entry that may move. The largest is 1.</summary>
    public double LeastWeight { get; private set; }

    /// <summary>The geometric mean of those h.</summary>
    public double MeanWeight { get; private set; }

    /// <summary>The least eigenvalue is at most this, the least kept diagonal entry; infinity if none is kept.</summary>
    public double MostLevel { get; private set; }

    /// <summary>The least eigenvalue is at least this, by the floor and the largest kept diagonal entry.</summary>
    public double LeastLevel { get; private set; }

    /// <summary>Whether the kept diagonal alone rules out every matrix.</summary>
    public bool Contradictory => input.Contradictory || MostLevel == 0 || LeastLevel > MostLevel * (1 + input.Rounding);

    public void Load()
    {
        int n = input.Order;
        ReadOnlySpan<double> lower = input.Lower, upper = input.Upper, given = input.Weights;
        Span<double> target = _target;
        input.Target.CopyTo(target);
        double largest = input.Floor, heaviest = 0;
        for (int k = 0; k < target.Length; k++)
        {
            if (k < lower.Length)
            {
                bool moves = lower[k] != upper[k], unknown = !given.IsEmpty && given[k] == 0;
                target[k] = moves && !unknown ? target[k] : RepairInput.Clip(moves && k >= n ? 0 : target[k], lower[k], upper[k]);
                heaviest = Math.Max(heaviest, moves && !given.IsEmpty ? given[k] : 0);
                largest = Math.Max(largest, Math.Abs(RepairInput.Clip(0, lower[k], upper[k])));
            }

            largest = Math.Max(largest, Math.Abs(target[k]));
        }

        Scale = largest > 0 ? Math.ScaleB(1, Math.ILogB(largest)) : 1;
        TensorPrimitives.Divide(target, Scale, target);
        LoadWeights(heaviest);
        (LeastLevel, MostLevel) = (Floor, double.PositiveInfinity);
        for (int i = 0; i < n; i++)
        {
            (LeastLevel, MostLevel) = lower[i] == upper[i] ? (Math.Max(LeastLevel, target[i] / cone.Cap), Math.Min(MostLevel, target[i])) : (LeastLevel, MostLevel);
        }

        Unit = Math.Min(MostLevel, Math.Max(TensorPrimitives.Min(target[..n]), Math.Max(Floor, 1 / cone.Cap)));
    }

    /// <summary>Replaces a point P by the Y of the boxes that minimises the objective plus ½ penalty · ‖Y − P‖².</summary>
    public void Prox(double penalty, Span<double> point)
    {
        ReadOnlySpan<double> target = Target, weights = _weights, lower = input.Lower, upper = input.Upper;
        double scale = Scale;
        for (int k = 0; k < weights.Length; k++)
        {
            point[k] = RepairInput.Clip(((weights[k] * target[k]) + (penalty * point[k])) / (weights[k] + penalty), lower[k] / scale, upper[k] / scale);
        }

        Vectors.Combine(1 / (1 + penalty), target[weights.Length..], penalty / (1 + penalty), point[weights.Length..], point[weights.Length..]);
    }

    /// <summary>
    /// Whether ⟨S, X⟩ is greater on all of the cone than anywhere in the boxes. The entries of S along which a box is open are first set to zero.
    /// </summary>
    public bool IsRefutedBy(Span<double> s)
    {
        int n = input.Order;
        ReadOnlySpan<double> lower = input.Lower, upper = input.Upper;
        if (lower.Length == n || !double.IsFinite(MostLevel))
        {
            return false;
        }

        double highest = 0, trace = 0;
        for (int k = 0; k < s.Length; k++)
        {
            double end = (s[k] > 0 ? upper[k] : lower[k]) / Scale, term = double.IsFinite(end) ? (k < n ? 1 : 2) * s[k] * end : s[k] = 0;
            highest += term + (input.Rounding * Math.Abs(term));
            trace += k >= n ? 0 : lower[k] == upper[k] ? end : double.NaN;
        }

        return cone.LeastProduct(s, LeastLevel, MostLevel, trace, input.Rounding) > highest;
    }

    private void LoadWeights(double heaviest)
    {
        ReadOnlySpan<double> lower = input.Lower, upper = input.Upper, given = input.Weights;
        Span<double> weights = _weights;
        weights.Fill(LeastWeight = 1);
        (double logarithms, int count) = (0, 0);
        for (int k = 0; k < given.Length; k++)
        {
            if (lower[k] != upper[k] && (weights[k] = given[k] == 0 ? 0 : Math.Max(given[k] / heaviest * (given[k] / heaviest), 1e-100)) > 0)
            {
                (LeastWeight, logarithms, count) = (Math.Min(LeastWeight, weights[k]), logarithms + Math.Log(weights[k]), count + 1);
            }
        }

        MeanWeight = Math.Exp(logarithms / Math.Max(1, count));
    }
}
