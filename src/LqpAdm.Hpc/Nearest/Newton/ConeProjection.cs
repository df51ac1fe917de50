using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The projection X of a matrix M onto the cone, held as a spectrum. Only the eigenvectors of the smaller side of zero are
/// formed at first: they give the diagonal of X in O(nr), and all of X when it is asked for.
/// </summary>
internal sealed class ConeProjection(Workspace workspace, int order, SpectralMap spectral, Face face, bool wide)
{
    // The error of an entry of X in single precision, relative to the root mean square of M's eigenvalues, as measured with a margin.
    private const double SingleError = 5e-7;

    private readonly Slab _values = workspace.Reserve(order), _shares = workspace.Reserve(order);
    private readonly Slab _positiveDiagonal = workspace.Reserve(order), _negativeDiagonal = workspace.Reserve(order);
    private readonly Slab _scratch = workspace.Reserve(wide ? (long)order * order : 0);
    private readonly NegativeEigenpairs? _few =
        order >= NegativeEigenpairs.LeastOrder && spectral.Eigensolver is ManagedEigensolver ? new(workspace, spectral.Algebra, order) : null;

    private int _negative;
    private bool _seeksFew;

    public int Order => order;

    public SpectralMap Spectral => spectral;

    /// <summary>The eigenvectors, as columns in the order of <see cref="Magnitudes"/>. They last until someone else borrows the spectral map's vectors.</summary>
    public Span<double> Vectors => spectral.PeekVectors();

    /// <summary>An n × n scratch, reserved only for problems with weights or constraints off the diagonal.</summary>
    public Span<double> Scratch => _scratch.Span;

    /// <summary>The absolute eigenvalues of M, in ascending order of the signed ones. Those of the face's null vectors are huge.</summary>
    public Span<double> Magnitudes => _values.Span;

    public bool IsNegativeSideSmaller => 2 * _negative < order;

    /// <summary>The columns of <see cref="Vectors"/> that hold the smaller side.</summary>
    public (int First, int Count) SmallSide => IsNegativeSideSmaller ? (0, _negative) : (_negative, order - _negative);

    public (int First, int Count) LargeSide => IsNegativeSideSmaller ? (_negative, order - _negative) : (0, _negative);

    public bool HasAllVectors { get; private set; }

    /// <summary>The error in an entry of X that the next <see cref="Compute"/> may make, which then sets it back to zero. Single precision is used where it meets that.</summary>
    public double Accuracy { get; set; }

    /// <summary>Whether the last <see cref="Compute"/> was in single precision, or partial and not proved complete. No verdict may rest on such a projection.</summary>
    public bool IsRough { get; private set; }

    /// <summary>Whether the last <see cref="Compute"/> found only the negative eigenpairs. The positive side then has no vectors, and its mean stands for its eigenvalues.</summary>
    public bool IsPartial { get; private set; }

    /// <summary>The relative rounding error of a rough projection, and otherwise zero.</summary>
    public double Rounding => IsRough ? SingleError : 0;

    /// <summary>The precision of the products in <see cref="ProjectionJacobian"/>. Whoever lowers it must restore it.</summary>
    public Precision JacobianPrecision { get; set; }

    /// <summary>Whether every row lies almost wholly on the positive side. The derivative is then near the identity, and needs only the other side.</summary>
    public bool IsNearlyIdentity => IsNegativeSideSmaller && TensorPrimitives.Max(Shares) < 0.02;

    /// <summary>The diagonal of X.</summary>
    public Span<double> PositiveDiagonal => _positiveDiagonal.Span;

    /// <summary>The diagonal of X − M.</summary>
    public Span<double> NegativeDiagonal => _negativeDiagonal.Span;

    /// <summary>The diagonal of the projector onto the smaller side.</summary>
    public Span<double> Shares => _shares.Span;

    /// <summary>‖X‖²_F.</summary>
    public double SquaredNorm { get; private set; }

    /// <summary>‖M‖₂.</summary>
    public double Radius { get; private set; }

    /// <summary>‖X‖₂.</summary>
    public double Largest { get; private set; }

    /// <summary>Whether <see cref="Compute"/> first tries to find only the negative eigenpairs, until that once fails. Not for a face.</summary>
    public void SeekFew(bool seek)
    {
        _seeksFew = seek && _few is not null;
        if (_seeksFew)
        {
            _few!.Restart();
        }
    }

    /// <summary>
    /// Projects M = centre + offset. Given a trace, it first adds to the offset the multiple of the identity that gives X that
    /// trace. That is an exact line search of the dual problem, and it is free, because it leaves the eigenvectors alone.
    /// </summary>
    public bool Compute(ReadOnlySpan<double> centre, Span<double> offset, double? trace)
    {
        int n = order;
        using Lender.Loan square = spectral.LendMatrix(), vector = spectral.LendValues();
        Span<double> matrix = square.Span, diagonal = vector.Span[..n], values = Magnitudes;
        ProjectionSums.FormMatrix(n, centre, offset, matrix);
        if (face.Nullity > 0)
        {
            face.Restrict(matrix, Vectors, Scratch);
        }

        for (int j = 0; j < n; j++)
        {
            diagonal[j] = matrix[j * (n + 1)];
        }

        (double accuracy, Accuracy) = (Accuracy, 0);
        if (_seeksFew)
        {
            if (IsPartial = _seeksFew = TryPartial(_few!, matrix, diagonal, accuracy))
            {
                return double.IsFinite(SquaredNorm);
            }

            ProjectionSums.FormMatrix(n, centre, offset, matrix);
        }

        IsPartial = false;
        IsRough = accuracy > 0 && face.Nullity == 0 && spectral.Eigensolver.HasSinglePrecision(n)
            && SingleError * Math.Sqrt(ProjectionSums.SquaredNorm(n, matrix) / n) <= accuracy;
        if (!spectral.Eigensolver.Decompose(n, matrix, values, IsRough ? Precision.Single : Precision.Double))
        {
            return false;
        }

        if (trace is double wanted && face.Nullity < n)
        {
            double shift = ProjectionSums.ShiftForTrace(values[face.Nullity..], wanted);
            TensorPrimitives.Add(values, shift, values);
            TensorPrimitives.Add(diagonal, shift, diagonal);
            TensorPrimitives.Add(offset[..n], shift, offset[..n]);
        }

        Split(matrix, diagonal);
        return double.IsFinite(SquaredNorm);
    }

    /// <summary>Forms the larger side too, unless <see cref="IsPartial"/>. Nothing may have borrowed the spectral map's matrix since <see cref="Compute"/>.</summary>
    public void CompleteVectors()
    {
        if (!HasAllVectors && !IsPartial)
        {
            using Lender.Loan matrix = spectral.LendMatrix();
            FormVectors(matrix.Span, LargeSide);
            HasAllVectors = true;
        }
    }

    /// <summary>Becomes the projection of X − factor · (X − M), which has the same eigenvectors and the same X. Not for a face.</summary>
    public void ScaleNegativeSide(double factor)
    {
        Span<double> negative = Magnitudes[.._negative];
        TensorPrimitives.Multiply(negative, factor, negative);
        TensorPrimitives.Multiply(NegativeDiagonal, factor, NegativeDiagonal);
        Radius = Math.Max(Largest, negative.IsEmpty ? 0 : negative[0]);
    }

    /// <summary>
    /// Becomes the projection of M + diag(step) to first order, with no decomposition. The smaller side stays a sum of squares
    /// |λ| v vᵀ, whose vectors move. It needs all the vectors and no face, and borrows the spectral map's matrix.
    /// </summary>
    public void Perturb(ReadOnlySpan<double> step)
    {
        int n = order;
        (int first, int count) = SmallSide;
        using Lender.Loan square = spectral.LendMatrix(), loan = spectral.LendValues();
        Span<double> diagonal = loan.Span[..n];
        TensorPrimitives.Subtract(PositiveDiagonal, NegativeDiagonal, diagonal);
        TensorPrimitives.Add(diagonal, step, diagonal);
        ReadOnlySpan<double> panel = ProjectionJacobian.FormPanel(this, step, square.Span);
        for (int v = 0; v < count; v++)
        {
            Span<double> vector = Vectors.Slice((first + v) * n, n);
            TensorPrimitives.MultiplyAdd(panel.Slice(v * n, n), (IsNegativeSideSmaller ? -1 : 1) / Magnitudes[first + v], vector, vector);
        }

        FormDiagonals(diagonal);
    }

    /// <summary>Writes X, packed, given the arguments of <see cref="Compute"/>. Borrows the spectral map's matrix.</summary>
    public void Assemble(ReadOnlySpan<double> centre, ReadOnlySpan<double> offset, Span<double> projection)
    {
        int n = order;
        bool fromNegative = IsNegativeSideSmaller && face.Nullity == 0;
        if (face.Nullity > 0)
        {
            CompleteVectors();
        }

        // Σ |λ| v vᵀ, in as many parts as it takes for the scaled vectors to fit in the packed output.
        (int first, int end) = fromNegative ? (0, _negative) : (_negative, n);
        using Lender.Loan square = spectral.LendMatrix();
        Span<double> matrix = square.Span;
        int part = (n + 1) / 2;
        for (int start = first; start < end; start += part)
        {
            int count = Math.Min(part, end - start);
            for (int v = 0; v < count; v++)
            {
                TensorPrimitives.Multiply(Vectors.Slice((start + v) * n, n), Math.Sqrt(Magnitudes[start + v]), projection.Slice(v * n, n));
            }

            spectral.Algebra.MultiplyLower(n, count, 1, projection, n, false, projection, n, true, start == first ? 0 : 1, matrix, n);
        }

        if (first < end)
        {
            Packed.FromLower(n, matrix, projection);
        }
        else
        {
            projection.Clear();
        }

        if (fromNegative)
        {
            TensorPrimitives.Add(projection, centre, projection);
            TensorPrimitives.Add(projection[..offset.Length], offset, projection[..offset.Length]);
        }
    }

    private bool TryPartial(NegativeEigenpairs few, Span<double> matrix, ReadOnlySpan<double> diagonal, double accuracy)
    {
        Span<double> values = Magnitudes;
        if (!few.TryFind(matrix, Vectors, accuracy))
        {
            return false;
        }

        double squares = ProjectionSums.SquaredNorm(order, matrix) - TensorPrimitives.SumOfSquares(few.Values);
        double mean = (TensorPrimitives.Sum(diagonal) - TensorPrimitives.Sum(few.Values)) / (order - few.Count);
        IsRough = accuracy > 0;
        if (!(mean > 0 && (IsRough || few.ProvesComplete(matrix))))
        {
            return false;
        }

        values.Fill(mean);
        few.Values.CopyTo(values);
        few.Vectors.CopyTo(Vectors);
        (values[^1], IsPartial) = (few.Largest, true);
        Split(matrix, diagonal);
        SquaredNorm = squares;
        return true;
    }

    private void Split(ReadOnlySpan<double> matrix, ReadOnlySpan<double> diagonal)
    {
        int n = order;
        Span<double> values = Magnitudes;
        _negative = face.Nullity;
        while (_negative < n && values[_negative] <= 0)
        {
            _negative++;
        }

        SquaredNorm = _negative < n ? TensorPrimitives.SumOfSquares(values[_negative..]) : 0;
        Radius = face.Nullity < n ? Math.Max(-values[face.Nullity], values[^1]) : 0;
        Largest = Math.Max(0, values[^1]);
        TensorPrimitives.Abs(values, values);
        HasAllVectors = false;
        if (!IsPartial)
        {
            FormVectors(matrix, SmallSide);
        }

        FormDiagonals(diagonal);
        values[..face.Nullity].Fill(1e150);
    }

    // From the vectors of the smaller side and the diagonal of M.
    private void FormDiagonals(ReadOnlySpan<double> diagonal)
    {
        Span<double> small = IsNegativeSideSmaller ? NegativeDiagonal : PositiveDiagonal;
        (int first, int count) = SmallSide;
        ProjectionSums.FormDiagonals(Vectors[(first * order)..], Magnitudes.Slice(first, count), Shares, small);
        if (IsNegativeSideSmaller)
        {
            TensorPrimitives.Add(small, diagonal, PositiveDiagonal);
        }
        else
        {
            TensorPrimitives.Subtract(small, diagonal, NegativeDiagonal);
        }
    }

    private void FormVectors(ReadOnlySpan<double> matrix, (int First, int Count) side) =>
        spectral.Eigensolver.Vectors(order, matrix, side.First, side.Count, Vectors[(side.First * order)..]);
}
