using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Verdicts;

/// <summary>
/// Farkas certificates, which the steps of any method tend to when there is no solution. A ray (d, η) is one when d is in the
/// recession cone of the set, Ad = 0, and bᵀη − qᵀd exceeds (Mᵀd + Aᵀη)ᵀu at every u of the set. With d = 0, no point meets
/// the rows. Otherwise dᵀf(u) &lt; 0 at every point that does, so none is a solution.
/// </summary>
/// <remarks>
/// Each entry that has to vanish must do so to the rounding of its own terms. So the ray is an exact certificate for matrices that
/// differ from the given ones in their last digits. That a solution is merely far away proves nothing.
/// </remarks>
internal sealed class Certificate(Workspace workspace, ProblemModel model, Scaling scaling, double tolerance)
{
    // What counts as zero beside the terms of one entry, and of a sum over all the entries.
    public const double Rounding = 1e-14;
    private const double AveragedRounding = 16 * Doubles.Epsilon;

    // The margin must exceed this share of its terms, and a share of what the tolerance would let pass: data are rounded too.
    private const double LeastMargin = 1e-11, ToleranceShare = 0.01;

    // A ray is worth refining once it rules out points this many times the size of the data.
    private const double PromisingReach = 1e3;

    // A ray can miss a curved cone by only the square of its margin, though the problem is feasible. One that misses at all must reach
    // so far that no margin which counts could do that.
    private const double CurvedReach = 1e12;

    // An entry of the image that is under this share of its terms is taken to be on its way to zero.
    private const double Vanishing = 1e-7;

    // Refining costs many products, so it is tried again only on a candidate that reaches this many times as far.
    private const double RetryGain = 30;

    private const int RefinementRounds = 4;

    // A refined ray may leave a curved cone and be put back, which takes more rounds.
    private const int CurvedRounds = 12;

    private readonly Slab _ray = workspace.Reserve(model.Length), _image = workspace.Reserve(model.Length), _terms = workspace.Reserve(model.Length);
    private readonly Slab _spare = workspace.Reserve(model.Length);
    private readonly RayRefinement _refinement = new(workspace, model);
    private double _reach, _refinedAt;

    /// <summary>The last certificate found, laid out like w, with a largest entry of 1.</summary>
    public ReadOnlySpan<double> Ray => _ray.Span;

    /// <summary>How many times the size of the data the last candidate ruled out. It rises while a certificate takes shape.</summary>
    public double Reach { get; private set; }

    // A candidate's entries that tend to zero must be made zero. Where they end is unknown, so several levels are tried.
    private static ReadOnlySpan<double> Cutoffs => [1e-14, 1e-10, 1e-7, 1e-4];

    /// <summary>Starts a solve.</summary>
    public void Reset() => (Reach, _refinedAt) = (0, 0);

    /// <summary>
    /// Looks for a certificate near a candidate, which is a step of a method or a point far out. Gives <see cref="SolveStatus.Infeasible"/>,
    /// <see cref="SolveStatus.None"/>, or <see cref="SolveStatus.Unbounded"/>, which stands only once the rows are known to be feasible.
    /// A problem without rows that has no solution is infeasible as a complementarity problem, and is called so.
    /// </summary>
    public SolveStatus Find(ReadOnlySpan<double> candidate)
    {
        Reach = 0;
        if (model.Rows > 0 && Search(candidate, direction: false, multipliers: true))
        {
            return SolveStatus.Infeasible;
        }

        // A symmetric M needs no multipliers, and the candidate's are then only noise.
        bool hasMatrix = model.Blocks[0].Matrix.StoredEntries != 0 || model.Blocks[^1].Matrix.StoredEntries != 0;
        return !Search(candidate, direction: true, multipliers: false) && !(model.Rows > 0 && hasMatrix && Search(candidate, direction: true, multipliers: true)) ? SolveStatus.None
            : model.Rows > 0 ? SolveStatus.Unbounded : SolveStatus.Infeasible;
    }

    /// <summary>Writes the last certificate over a point: η alone if the rows are infeasible, and otherwise the whole ray.</summary>
    public void Publish(SolveStatus status, Span<double> w)
    {
        int first = status == SolveStatus.Infeasible && model.Rows > 0 ? model.Variables : 0;
        Ray[first..].CopyTo(w[first..]);
    }

    private bool Search(ReadOnlySpan<double> candidate, bool direction, bool multipliers)
    {
        double best = 0;
        foreach (double cutoff in Cutoffs)
        {
            if (!Take(candidate, direction, multipliers, cutoff))
            {
                return false;
            }

            if (Holds())
            {
                return true;
            }

            best = Math.Max(best, _reach);
            if (!(best > PromisingReach))
            {
                break;
            }
        }

        Reach = Math.Max(Reach, best);
        if (!(best > PromisingReach && best > RetryGain * _refinedAt))
        {
            return false;
        }

        _refinedAt = best;
        int lastZeros = -1;
        foreach (double cutoff in Cutoffs)
        {
            int zeros = Take(candidate, direction, multipliers, cutoff) ? Ray.Count(0) : lastZeros;
            if (zeros != lastZeros && Refine())
            {
                return true;
            }

            lastZeros = zeros;
        }

        return false;
    }

    private bool Refine()
    {
        for (int round = 0; !Holds(); round++)
        {
            if (round == (model.Conic.Length > 0 ? CurvedRounds : RefinementRounds) || !(_reach > 1))
            {
                return false;
            }

            if (!_refinement.Improve(_ray, _image, ChooseEquations()))
            {
                return false;
            }

            _refinement.Overshoot(_ray);
            Recede();
        }

        return true;
    }

    private bool Take(ReadOnlySpan<double> candidate, bool direction, bool multipliers, double cutoff)
    {
        int n = model.Variables;
        Span<double> ray = _ray.Span, sizes = _spare.Span;
        ray.Clear();
        Range wanted = (direction ? 0 : n)..(multipliers ? ray.Length : n);
        candidate[wanted].CopyTo(ray[wanted]);
        Recede();
        TensorPrimitives.Sqrt(scaling.Weights, sizes);
        TensorPrimitives.Multiply(ray[..n], sizes[..n], sizes[..n]);
        TensorPrimitives.Divide(ray[n..], sizes[n..], sizes[n..]);
        double largest = Vectors.MaxAbs(sizes);
        foreach (Piece piece in model.Conic)
        {
            sizes[piece.Range].Fill(Vectors.MaxAbs(sizes[piece.Range]));
        }

        for (int k = 0; k < ray.Length; k++)
        {
            ray[k] = Math.Abs(sizes[k]) > cutoff * largest ? ray[k] : 0;
        }

        return double.IsNormal(largest) && (!direction || ray[..n].ContainsAnyExcept(0));
    }

    // Projects d onto the recession cone. Nothing is known of a callback far out, so d must leave its block alone.
    private void Recede()
    {
        foreach (BlockModel block in model.Blocks)
        {
            Span<double> d = _ray.Span[block.Range];
            if (block.IsCallback)
            {
                d.Clear();
            }
            else if (d.ContainsAnyExcept(0))
            {
                block.Layout.Support(d);
            }
        }
    }

    // Leaves in the image (Mᵀd + Aᵀη, Ad), and in the terms their sizes.
    private bool Holds()
    {
        int n = model.Variables;
        Span<double> ray = _ray.Span, image = _image.Span, terms = _terms.Span, spare = _spare.Span;
        ReadOnlySpan<double> weights = scaling.Weights, q = model.Offset, b = model.RightSide, lower = model.Lower, upper = model.Upper;
        TensorPrimitives.Divide(ray, Vectors.MaxAbs(ray), ray);
        _refinement.Apply(ray, transposed: true, image);
        model.SizeTerms(ray, transposed: true, terms, spare);
        double length = Math.Sqrt(Vectors.Square(ray[..n], weights) + Vectors.InverseSquare(ray[n..], weights[n..]));
        for (int k = 0; k < terms.Length && model.IsMatrixFree; k++)
        {
            terms[k] += length * (k < n ? Math.Sqrt(weights[k]) : 1 / Math.Sqrt(weights[k]));
        }

        var sum = new RayBalance();
        for (int i = 0; i < b.Length; i++)
        {
            double root = Math.Sqrt(weights[n + i]);
            sum.Gain(b[i] * ray[n + i], ray[n + i], b[i] * root);
            sum.Leak(Math.Abs(image[n + i]), terms[n + i], root);
        }

        image[..n].CopyTo(spare);
        double rowLeakage = sum.Leakage;
        foreach ((SimpleCone cone, Range range) in model.Conic)
        {
            // Rounding can hide a miss, so the image is moved toward the cone by that much first.
            double size = Vectors.MaxAbs(terms[range]);
            spare[range].Clear();
            if (size > 0)
            {
                cone.MoveInside(spare[range], 2 * Doubles.Epsilon * size, model.Scratch);
            }

            TensorPrimitives.Add(spare[range], image[range], spare[range]);
            cone.Project(spare[range], model.Scratch);
            sum.Leak(TensorPrimitives.Norm(spare[range]), TensorPrimitives.Norm(terms[range]), 1 / Math.Sqrt(weights[range][0]));
            spare[range].Clear();
        }

        double curvature = 0, noise = 0, needed = sum.Leakage > rowLeakage ? CurvedReach : PromisingReach;
        for (int j = 0; j < n; j++)
        {
            double v = spare[j], bound = v > 0 ? upper[j] : lower[j], root = Math.Sqrt(weights[j]);
            sum.Gain(-q[j] * ray[j], ray[j], q[j] / root);
            sum.Gain(0, 0, double.IsFinite(lower[j]) ? lower[j] * root : double.IsFinite(upper[j]) ? upper[j] * root : 0);
            (curvature, noise) = (curvature + (ray[j] * image[j]), noise + (ray[j] * terms[j] * ray[j] * terms[j]));
            if (double.IsFinite(bound) && Math.Abs(v) > Rounding * terms[j])
            {
                sum.Gain(-v * bound, bound == 0 ? 0 : v, bound * root);
            }
            else
            {
                sum.Leak(Math.Abs(v), terms[j], 1 / root);
            }
        }

        // Rounding errors average out in dᵀMd, so it exposes a definite M whose rows each cancel to rounding.
        bool flat = curvature <= AveragedRounding * Math.Sqrt(noise);
        double data = sum.Data, slack = ToleranceShare * tolerance * Math.Min(sum.AllData * length, TensorPrimitives.SumOfMagnitudes(ray));
        bool clear = sum.Margin > Math.Max(LeastMargin * sum.MarginTerms, slack);
        _reach = clear ? sum.Margin / (data * sum.Leakage) : 0;
        return clear && flat && !sum.Leaks && _reach > needed;
    }

    // The weight of each entry of the image that refinement is to make zero, and 0 for the others.
    private ReadOnlySpan<double> ChooseEquations()
    {
        Span<double> weights = _spare.Span;
        ReadOnlySpan<double> image = _image.Span, terms = _terms.Span, ray = _ray.Span;
        for (int k = 0; k < weights.Length; k++)
        {
            bool wanted = k >= model.Variables || ray[k] != 0 || Math.Abs(image[k]) < Vanishing * terms[k] || double.IsInfinity(image[k] > 0 ? model.Upper[k] : model.Lower[k]);
            weights[k] = wanted && terms[k] > 0 ? 1 / terms[k] : 0;
        }

        foreach ((_, Range range) in model.Conic)
        {
            double size = Vectors.MaxAbs(terms[range]);
            weights[range].Fill(Vectors.MaxAbs(image[range]) < Vanishing * size ? 1 / size : 0);
        }

        return weights;
    }
}
