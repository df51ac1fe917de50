using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// An eliminated PSD cone on which J = cI. In the eigenvectors Q of G, J plus the Hessian is diagonal, with the entries c + γᵢγⱼ.
/// That is no Kronecker product, so the Schur complement is the Gram matrix of all the rows, rotated and weighted.
/// </summary>
internal sealed class QuadraticBarrier(
    EliminatedCone shape, BarrierMemory memory, RowAlgebra rows, int cone, Linearisation at, Slab rotated)
    : NesterovToddBarrier(shape.Range, shape.Order, memory), IEliminated
{
    private readonly int _size = shape.Order * shape.Order;
    private readonly int _offset =
        memory.Take((2L * shape.Order * shape.Order) + ((long)rows.Pattern.Count(cone) * rows.Pattern.Count(cone)));

    private bool _isFormed;

    public override int Components => 0;

    public override double Work => WorkOf(products: 20) + ((double)Parts.Length * _size * (4 + (Parts.Length / 16.0)));

    private Span<double> Rotation => Memory.Slice(_offset, _size);

    // 1/(c + γᵢγⱼ).
    private Span<double> Compliance => Memory.Slice(_offset + _size, _size);

    private Span<double> Schur => Memory.Slice(_offset + (2 * _size), Parts.Length * Parts.Length);

    private ReadOnlySpan<ConeRows.Part> Parts => rows.Pattern.PartsOn(cone);

    [MethodImpl(Compile.Hot)]
    public override bool Scale()
    {
        int n = Order;
        Span<double> vectors = Scratch.First(n), rotation = Rotation, compliance = Compliance;
        ReadOnlySpan<double> values = base.Scale() ? Scratch.Decompose(n, Metric, vectors) : default;
        if (values.IsEmpty)
        {
            return false;
        }

        double curvature = at.IgnoresOperator ? 0 : shape.Curvature;
        for (int j = 0; j < n; j++)
        {
            for (int i = 0; i < n; i++)
            {
                rotation[(j * n) + i] = vectors[(i * n) + j];
                compliance[(j * n) + i] = 1 / (curvature + Math.Abs(values[i] * values[j]));
            }
        }

        _isFormed = false;
        return true;
    }

    public bool Prepare(in Budget budget) => _isFormed = _isFormed || (RotateRows(budget) && FormSchur(budget));

    public void AddSchurColumn(int part, Span<double> sums)
    {
        ReadOnlySpan<ConeRows.Part> later = rows.Pattern.From(part);
        ReadOnlySpan<double> column = Schur[((Parts.Length - later.Length) * (Parts.Length + 1))..];
        for (int k = 0; k < later.Length; k++)
        {
            sums[later[k].Row] += column[k];
        }
    }

    public void Condense(ReadOnlySpan<double> side, bool aimed, Span<double> sums)
    {
        Expand(side, aimed, default, Scratch.Second(Order));
        rows.AddDots(Parts, Scratch.Second(Order), sums);
    }

    public void Expand(ReadOnlySpan<double> side, bool aimed, ReadOnlySpan<double> multiplierStep, Span<double> step)
    {
        int n = Order;
        side.CopyTo(step);
        SquareMatrices.Symmetrise(n, step);
        rows.AddCombination(multiplierStep.IsEmpty ? default : Parts, n, 1, multiplierStep, step);
        Scratch.Algebra.Congruence(n, Rotation, transposed: false, step, step, Scratch.First(n));
        TensorPrimitives.Multiply(step, Compliance, step);
        Scratch.Algebra.Congruence(n, Rotation, transposed: true, step, step, Scratch.First(n));
    }

    [MethodImpl(Compile.Hot)]
    private bool RotateRows(in Budget budget)
    {
        int n = Order, m = Parts.Length;
        Span<double> product = Scratch.Third(n), roots = Metric, packed = rotated.Span;
        TensorPrimitives.Sqrt(Compliance, roots);
        for (int k = 0, next = 0; k < m; k++)
        {
            if (SchurComplement.IsSpent(k, budget))
            {
                return false;
            }

            int part = rows.Pattern.First(cone) + k;
            int terms = rows.Factor(part, Rotation, Rotation, out ReadOnlySpan<double> left, out ReadOnlySpan<double> right);
            Scratch.Algebra.MultiplyLower(n, terms, Math.Sqrt(2), left, n, false, right, n, true, 0, product, n);
            for (int j = 0; j < n; next += n - j++)
            {
                TensorPrimitives.Multiply(product.Slice(j * (n + 1), n - j), roots.Slice(j * (n + 1), n - j), packed[next..]);
                packed[next] *= Math.Sqrt(0.5);
            }
        }

        return true;
    }

    // The product is taken one panel at a time. The panels are those that it would cut for itself, so it rounds the same.
    private bool FormSchur(in Budget budget)
    {
        int m = Parts.Length, length = Order * (Order + 1) / 2;
        int panels = (length + DenseAlgebra.PanelDepth - 1) / DenseAlgebra.PanelDepth;
        for (int done = 0, depth = (length + panels - 1) / panels; done < length && m > 0; done += depth)
        {
            if (done > 0 && budget.Check(0) != SolveStatus.None)
            {
                return false;
            }

            ReadOnlySpan<double> panel = rotated.Span[done..];
            int terms = Math.Min(depth, length - done);
            Scratch.Algebra.MultiplyLower(m, terms, 1, panel, length, true, panel, length, false, done == 0 ? 0 : 1, Schur, m);
        }

        return true;
    }
}
