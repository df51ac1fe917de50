using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Verdicts;

/// <summary>
/// Tests a Farkas certificate. A ray (d, η) is one when d is in the recession cone of the set, Ad = 0, and bᵀη − qᵀd exceeds
/// (Mᵀd + Aᵀη)ᵀu at every u of the set. With d = 0, no point meets the rows. Otherwise dᵀF(u) &lt; 0 at every point that does, so none
/// is a solution.
/// </summary>
/// <remarks>
/// Each entry that has to vanish must do so to the rounding of its own terms. So the ray is an exact certificate for matrices that
/// differ from the given ones in their last digits. That a solution is merely far away proves nothing.
/// </remarks>
/// <param name="workspace">Where to reserve memory.</param>
/// <param name="checker">Gives the problem and its equilibration.</param>
/// <param name="lent">A vector laid out like w, which a test may overwrite.</param>
internal sealed class RayTest(Workspace workspace, Checker checker, Slab lent)
{
    /// <summary>A ray must rule out all points up to this many times the size of the data, rounding and all.</summary>
    public const double LeastRadius = 1e3;

    // What counts as zero beside the terms of an entry, and the least term that cannot hide in that.
    private const double ZeroShare = 1e-14, LeastVisible = 10 * ZeroShare;

    // The margin must exceed this share of what the tolerance would let pass, because the data are rounded too. One that is under the
    // whole of that may come from the rounding of rows that cancel, so its radius must reach this share over the tolerance.
    private const double ToleranceShare = 0.01;

    // A ray can miss a second-order or PSD cone by only the square of its margin, though the problem is feasible. One that misses at
    // all needs a radius that no such ray has.
    private const double LeastConicRadius = 1e12;

    private readonly ProblemModel _model = checker.Model;
    private readonly Slab _image = workspace.Reserve(checker.Model.Length);
    private readonly Slab _terms = workspace.Reserve(checker.Model.Length);
    private readonly Slab _spare = workspace.Reserve(checker.Model.Length);

    // The margin bᵀη − qᵀd − sup (Mᵀd + Aᵀη)ᵀu, the sum of its terms' sizes, and the largest equilibrated datum among them.
    private double _margin, _marginTerms, _data;

    // The equilibrated sum of the entries that should vanish, and the largest of them beside its own terms.
    private double _residual, _relativeResidual;

    /// <summary>(Mᵀd + Aᵀη, Ad) for the last ray.</summary>
    public Span<double> Image => _image.Span;

    /// <summary>The size of the terms of each entry of the image.</summary>
    public ReadOnlySpan<double> Terms => _terms.Span;

    /// <summary>The last ray rules out every point up to this many times the size of the data.</summary>
    public double Radius { get; private set; }

    /// <summary>What <see cref="Radius"/> would be if the margin's terms did not cancel.</summary>
    public double RadiusOfTerms => _marginTerms / (_data * _residual);

    /// <summary>result = (Md + Aᵀη, Ad) for the ray (d, η), or the same with Mᵀ. A callback's M counts as zero.</summary>
    public void Apply(ReadOnlySpan<double> ray, bool transposed, Span<double> result)
    {
        int n = _model.Variables;
        Span<double> spare = _spare.Span;
        _model.Couple(ray, 1, default, result[n..], spare[n..]);
        foreach (BlockModel block in _model.Blocks)
        {
            block.Matrix.Multiply(transposed, ray[block.Range], 1, default, spare[block.Range]);
            block.Map.Multiply(transposed: true, ray[n..], 1, spare[block.Range], result[block.Range]);
        }

        foreach ((SimpleCone cone, Range range) in _model.Conic)
        {
            cone.ProjectOnSpan(result[range]);
        }
    }

    /// <summary>Scales a ray, whose coordinates of d are in their recession cones, to a largest entry of 1, and tests it.</summary>
    public bool Holds(Span<double> ray)
    {
        TensorPrimitives.Divide(ray, Vectors.MaxAbs(ray), ray);
        Apply(ray, transposed: true, Image);
        FindTerms(ray);
        _margin = _marginTerms = _data = _residual = _relativeResidual = 0;
        AddRows(ray);
        AddCoordinates(ray);
        bool misses = AddCones(ray);
        double tolerated = checker.Tolerance * Uncertainty(ray);
        double leastRadius = misses ? LeastConicRadius : Math.Max(LeastRadius, _margin < tolerated ? ToleranceShare / checker.Tolerance : 0);
        bool isClear = _margin > LeastRadius * ZeroShare * _marginTerms && _margin > ToleranceShare * tolerated;
        bool vanishes = _relativeResidual <= ZeroShare;
        Radius = isClear && (!vanishes || IsDetermined(ray)) ? _margin / (_data * _residual) : 0;
        return vanishes && Radius > leastRadius && IsFlat(ray);
    }

    private void FindTerms(ReadOnlySpan<double> ray)
    {
        Span<double> squares = _spare.Span, terms = _terms.Span;
        TensorPrimitives.Multiply(ray, ray, squares);
        terms.Clear();
        checker.Equilibration.AddMultiplierSquares(squares, terms);
        checker.Equilibration.AddVariableSquares(squares, transposed: true, terms);
        TensorPrimitives.Sqrt(terms, terms);
    }

    private void AddRows(ReadOnlySpan<double> ray)
    {
        ReadOnlySpan<double> b = _model.RightSide, factors = checker.Equilibration.Factors, image = Image, terms = Terms;
        for (int i = 0, k = _model.Variables; i < b.Length; i++, k++)
        {
            AddToMargin(b[i] * ray[k], b[i] * factors[k]);
            AddToResidual(Math.Abs(image[k]), terms[k], factors[k]);
        }
    }

    // d must lie in each cone, and the image in its polar cone. True if either may miss one.
    private bool AddCones(ReadOnlySpan<double> ray)
    {
        double rounding = (2 * Doubles.Epsilon) + Math.Min(_relativeResidual, ZeroShare);
        bool misses = false;
        foreach ((SimpleCone cone, Range range) in _model.Conic)
        {
            double factor = checker.Equilibration.Factors[range.Start];
            double length = TensorPrimitives.Norm(ray[range]), terms = TensorPrimitives.Norm(Terms[range]);
            double outside = Miss(cone, ray[range], dual: false, rounding * length);
            AddToResidual(outside, length, 1 / factor);

            // An image that vanishes would do for free variables too, so the cone's curvature has no part in it.
            double image = Vectors.MaxAbs(Image[range]);
            double dualOutside = image > ZeroShare * terms ? Miss(cone, Image[range], dual: true, rounding * terms) : 0;
            AddToResidual(image > ZeroShare * terms ? dualOutside : image, terms, factor);
            misses |= outside + dualOutside > 0;
        }

        return misses;
    }

    // How far v is from the cone, or −v from the dual cone. Rounding can hide a miss, so v is first moved outward by that much.
    private double Miss(SimpleCone cone, ReadOnlySpan<double> v, bool dual, double rounding)
    {
        if (rounding == 0)
        {
            return 0;
        }

        Span<double> moved = lent.Span[..v.Length];
        moved.Clear();
        cone.MoveInside(moved, rounding, _model.Scratch);
        Vectors.Combine(dual ? -1 : 1, v, -1, moved, moved);
        return cone.Distance(moved, dual, _spare.Span[..v.Length], _model.Scratch);
    }

    private void AddCoordinates(ReadOnlySpan<double> ray)
    {
        Image.CopyTo(_spare);
        foreach (Piece piece in _model.Conic)
        {
            _spare.Span[piece.Range].Clear();
        }

        ReadOnlySpan<double> q = _model.Offset, lower = _model.Lower, upper = _model.Upper;
        ReadOnlySpan<double> factors = checker.Equilibration.Factors, image = _spare.Span, terms = Terms;
        for (int j = 0; j < q.Length; j++)
        {
            double bound = image[j] > 0 ? upper[j] : lower[j];
            AddToMargin(-q[j] * ray[j], q[j] * factors[j]);
            if (double.IsFinite(bound) && Math.Abs(image[j]) > ZeroShare * terms[j])
            {
                AddToMargin(-image[j] * bound, bound / factors[j]);
            }
            else
            {
                AddToResidual(Math.Abs(image[j]), terms[j], factors[j]);
            }
        }
    }

    private void AddToMargin(double term, double datum)
    {
        _margin += term;
        _marginTerms += Math.Abs(term);
        _data = term == 0 ? _data : Math.Max(_data, Math.Abs(datum));
    }

    private void AddToResidual(double size, double terms, double factor)
    {
        _residual += size * factor;
        _relativeResidual = size == 0 ? _relativeResidual : Math.Max(_relativeResidual, size / terms);
    }

    // How much the margin changes when each datum does so by the largest equilibrated one of its kind, or by 1 if that is less.
    private double Uncertainty(ReadOnlySpan<double> ray)
    {
        int n = _model.Variables;
        ReadOnlySpan<double> factors = checker.Equilibration.Factors, lower = _model.Lower, upper = _model.Upper;
        double cost = Vectors.MaxAbsProduct(_model.Offset, factors), length = Vectors.MaxAbsProduct(_model.RightSide, factors[n..]);
        for (int j = 0; j < n; j++)
        {
            double bound = double.IsFinite(lower[j]) ? lower[j] : double.IsFinite(upper[j]) ? upper[j] : 0;
            length = Math.Max(length, Math.Abs(bound) / factors[j]);
        }

        double sum = 0;
        for (int k = 0; k < ray.Length; k++)
        {
            sum += Math.Abs(ray[k]) * Math.Min(1, (k < n ? cost : length) / factors[k]);
        }

        return sum;
    }

    // An entry of the ray that is lost in the rounding of every sum that must vanish is not tested by them, and could fake the margin.
    private bool IsDetermined(ReadOnlySpan<double> ray)
    {
        Span<double> weights = lent.Span, shares = _spare.Span;
        ReadOnlySpan<double> image = Image, terms = Terms;
        for (int k = 0; k < weights.Length; k++)
        {
            weights[k] = WeightIfZero(Math.Abs(image[k]), terms[k]);
        }

        foreach ((_, Range range) in _model.Conic)
        {
            weights[range].Fill(WeightIfZero(Vectors.MaxAbs(image[range]), TensorPrimitives.Norm(terms[range])));
        }

        shares.Clear();
        checker.Equilibration.AddMultiplierSquares(weights, shares);
        checker.Equilibration.AddVariableSquares(weights, transposed: false, shares);
        for (int k = 0; k < shares.Length; k++)
        {
            if (Math.Abs(ray[k]) * Math.Sqrt(shares[k]) is > 0 and < LeastVisible)
            {
                return false;
            }
        }

        return true;
    }

    private static double WeightIfZero(double size, double terms) =>
        size < ZeroShare * terms ? Math.Min(double.MaxValue, 1 / (terms * terms)) : 0;

    // Rounding errors average out in dᵀMd, so it exposes a definite M whose rows each cancel to rounding.
    private bool IsFlat(ReadOnlySpan<double> ray)
    {
        ReadOnlySpan<double> direction = ray[.._model.Variables];
        Span<double> terms = _spare.Span[..direction.Length];
        TensorPrimitives.Multiply(direction, Terms[..direction.Length], terms);
        double rounding = Doubles.Rounding * Math.Sqrt(TensorPrimitives.SumOfSquares(terms));
        return TensorPrimitives.Dot(direction, Image[..direction.Length]) <= rounding;
    }
}
