using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// Finds the weights W and H that the interior-point method starts, regularises and measures in. Newton's direction itself does not
/// depend on them. Sinkhorn–Knopp sweeps give the nonzero entries of each row and column of [J Aᵀ; A 0] a mean square of 1, a limit
/// that does not depend on the caller's units. One level then matches the forces to the right sides.
/// </summary>
internal sealed class Equilibration(Workspace workspace, ProblemModel model, Linearisation at, KktPattern pattern)
{
    private const int MaxSweeps = 25;

    // The sweeps end when no squared size changes by more than this factor. More would fit the scaling to entries that are mere specks.
    private const double Settled = 4;

    private readonly Slab _sizes = workspace.Reserve(model.Length), _counts = workspace.Reserve(model.Length);
    private readonly Slab _sums = workspace.Reserve(model.Length), _weights = workspace.Reserve(model.Length), _curvature = workspace.Reserve(model.Variables);
    private readonly Slab _meetings = workspace.Reserve(model.Variables);
    private double _level;

    /// <summary>W and then H.</summary>
    public ReadOnlySpan<double> Weights => _weights.Span;

    /// <summary>The typical equilibrated size of a variable, and so of a force.</summary>
    public double Unit { get; private set; }

    /// <summary>Equilibrates at the present linearisation.</summary>
    public void Fit()
    {
        Balance();
        ChooseLevel();
        Weigh();
    }

    /// <summary>Follows a new Jacobian, whose curvature is part of W.</summary>
    [MethodImpl(Compile.Hot)]
    public void Weigh()
    {
        int n = model.Variables;
        Span<double> weights = _weights.Span, curvature = _curvature.Span;
        ReadOnlySpan<double> sizes = _sizes.Span, counts = _counts.Span, meetings = _meetings.Span, value = at.Value;
        SumJacobian(curvature);
        for (int j = 0; j < n; j++)
        {
            curvature[j] = curvature[j] > 0 ? Math.Sqrt(curvature[j] / (sizes[j] * Math.Max(1, counts[j] - meetings[j]))) : 0;
            double weight = curvature[j] + (meetings[j] > 0 ? _level / sizes[j] : 0);

            // A variable that meets nothing is scaled so that its force is typical.
            weights[j] = weight > 0 ? weight : value[j] * value[j] / (Unit * Unit) is var own && double.IsNormal(own) ? own : _level;
        }

        TensorPrimitives.Multiply(sizes[n..], _level, weights[n..]);
        MakeUniform(weights);
        MakeUniform(curvature);
    }

    public void Publish(Scaling scaling)
    {
        Weights.CopyTo(scaling.Weights);
        _curvature.Span.CopyTo(scaling.Curvature);
    }

    // The sizes are the squares of the factors on the variables and then on the rows.
    [MethodImpl(Compile.Hot)]
    private void Balance()
    {
        int n = model.Variables;
        Span<double> sizes = _sizes.Span, counts = _counts.Span, sums = _sums.Span, meetings = _meetings.Span;
        double entries = Count(), change = double.MaxValue;
        sizes.Fill(1);

        // A slack takes whatever size suits its row, so it has no say in that, unless the row has nothing else.
        foreach (int j in pattern.Slacks)
        {
            sizes[j] = 0;
        }

        for (int sweep = 0; sweep < MaxSweeps && change > Settled; sweep++)
        {
            // One factor on all the variables leaves the scaled A as it is, so it is set from J alone.
            SumJacobian(sums[..n]);
            double squares = TensorPrimitives.Dot(sums[..n], sizes[..n]), factor = double.IsNormal(squares) ? Math.Sqrt(entries / squares) : 1;
            TensorPrimitives.Multiply(sizes[..n], factor, sizes[..n]);
            TensorPrimitives.Multiply(sums[..n], factor, sums[..n]);
            FitRows();
            MakeUniform(sums);
            change = 1;
            for (int j = 0; j < n; j++)
            {
                // A size meets J from both sides, so there it takes half a step.
                double excess = sizes[j] * sums[j] / counts[j];
                if (double.IsNormal(excess))
                {
                    sizes[j] /= counts[j] > meetings[j] ? Math.Sqrt(excess) : excess;
                    change = double.MaxNative(change, excess > 1 ? excess : 1 / excess);
                }
            }
        }

        sums[..n].Clear();
        FitRows();
        foreach (int j in pattern.Slacks)
        {
            sizes[j] = double.IsNormal(sums[j]) ? 1 / sums[j] : 1;
        }
    }

    // Gives each row a mean square of 1, and adds the columns' squares to the sums.
    private void FitRows()
    {
        int n = model.Variables;
        Span<double> sizes = _sizes.Span, rows = sizes[n..];
        ReadOnlySpan<double> counts = _counts.Span[n..];
        rows.Clear();
        foreach (BlockModel block in model.Blocks)
        {
            block.Map.AddSquares(transposed: false, sizes[block.Range], rows);
        }

        for (int i = 0; i < rows.Length; i++)
        {
            rows[i] = double.IsNormal(rows[i]) ? Math.Max(1, counts[i]) / rows[i] : 1;
        }

        foreach (BlockModel block in model.Blocks)
        {
            block.Map.AddSquares(transposed: true, rows, _sums.Span[block.Range]);
        }
    }

    // Counts the nonzero entries of each column and row, slacks aside, and returns those of J.
    [MethodImpl(Compile.Hot)]
    private double Count()
    {
        Span<double> counts = _counts.Span;
        counts.Clear();
        double total = 0;
        for (int b = 0; b < model.Blocks.Length; b++)
        {
            BlockModel block = model.Blocks[b];
            Span<double> own = counts[block.Range];
            ReadOnlySpan<int> starts = at.Jacobians[b].Starts, columns = at.Jacobians[b].Columns, places = pattern.Places.AsSpan(block.Range);
            ReadOnlySpan<double> entries = at.Entries(b);
            for (int i = 0; i < own.Length; i++)
            {
                for (int k = starts[i]; k < starts[i + 1]; k++)
                {
                    double half = entries[k] == 0 ? 0 : 0.5;
                    own[i] += half;
                    own[columns[k]] += half;
                    total += places[i] == -1 ? 0 : 2 * half;
                }
            }

            SparseRows matrix = block.Map.Compressed;
            Span<double> meetings = _meetings.Span[block.Range];
            meetings.Clear();
            for (int i = 0; i < model.Rows; i++)
            {
                ReadOnlySpan<int> indices = matrix.ColumnsOf(i);
                ReadOnlySpan<double> values = matrix.ValuesOf(i);
                for (int k = 0; k < indices.Length; k++)
                {
                    meetings[indices[k]] += values[k] == 0 ? 0 : 1;
                    counts[model.Variables + i] += values[k] == 0 || places[indices[k]] == -1 ? 0 : 1;
                }
            }

            TensorPrimitives.Add(own, meetings, own);
        }

        MakeUniform(_meetings);
        MakeUniform(counts);
        return total;
    }

    // The mean of J² and its transpose, times the sizes.
    [MethodImpl(Compile.Hot)]
    private void SumJacobian(Span<double> sums)
    {
        sums.Clear();
        for (int b = 0; b < model.Blocks.Length; b++)
        {
            ReadOnlySpan<int> starts = at.Jacobians[b].Starts, columns = at.Jacobians[b].Columns;
            ReadOnlySpan<double> entries = at.Entries(b), sizes = _sizes.Span[model.Blocks[b].Range];
            Span<double> own = sums[model.Blocks[b].Range];
            bool symmetric = at.Jacobians[b].IsSymmetric;
            for (int i = 0; i < own.Length && !entries.IsEmpty; i++)
            {
                double sum = 0;
                for (int k = starts[i], end = starts[i + 1]; k < end; k++)
                {
                    double square = entries[k] * entries[k];
                    sum += square * sizes[columns[k]];
                    if (!symmetric)
                    {
                        own[columns[k]] += 0.5 * square * sizes[i];
                    }
                }

                own[i] += symmetric ? sum : 0.5 * sum;
            }
        }
    }

    // The level is the ratio of a typical force to a typical length. A J that reaches most variables makes forces of its own.
    [MethodImpl(Compile.Hot)]
    private void ChooseLevel()
    {
        int n = model.Variables, curved = 0;
        ReadOnlySpan<double> sizes = _sizes.Span, lower = model.Lower, upper = model.Upper, b = model.RightSide, counts = _counts.Span, meetings = _meetings.Span;
        ReadOnlySpan<double> value = model.HasCallback ? at.Value : model.Offset;
        Magnitudes forces = default, lengths = default;
        for (int j = 0; j < n; j++)
        {
            if (counts[j] > 0)
            {
                forces.Add(value[j] * value[j] * sizes[j]);
                lengths.Add(lower[j] * lower[j] / sizes[j]);
                lengths.Add(upper[j] * upper[j] / sizes[j]);
                curved += counts[j] > meetings[j] ? 1 : 0;
            }
        }

        for (int i = 0; i < b.Length; i++)
        {
            lengths.Add(b[i] * b[i] * sizes[n + i]);
        }

        double force = Math.Sqrt(forces.Typical()), length = Math.Sqrt(lengths.Typical());
        length = length > 0 ? length : curved > 0 && force > 0 ? force : 1;
        force = Math.Max(force, force == 0 || 2 * curved > n - pattern.Slacks.Length ? length : 0);
        (_level, Unit) = (force / length, Math.Sqrt(force * length));
    }

    private void MakeUniform(Span<double> values)
    {
        foreach (BlockModel block in model.Blocks)
        {
            block.Layout.MakeUniform(values[block.Range]);
        }
    }
}
