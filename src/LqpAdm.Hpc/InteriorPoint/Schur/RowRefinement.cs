using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.LinearSystems;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// Makes a step meet the rows, when cones are eliminated. Near a degenerate solution, the rounding of the Schur complement hides its
/// least eigenvalues, and refinement against K cannot see that. So this runs flexible conjugate gradients on the rows themselves, with
/// K as the preconditioner. It sums whole steps, so the residual that it sees is the one that the point will have.
/// </summary>
internal sealed class RowRefinement(Workspace workspace, ProblemModel model, int stepLength)
{
    // A lost eigenvalue takes about one step, during which the residual may rise. The directions are whole steps, so a large problem
    // keeps only as many as fit in so many doubles.
    private const int MostSteps = 24, FewestSteps = 6, Patience = 16, Room = 1 << 21;

    // A change of λ that is this many times λ and its step is one along dependent rows, whose residual is only rounding.
    private const double Runaway = 10;

    private readonly Slab _directions = workspace.Reserve((Steps(model) + 1L) * stepLength);
    private readonly Slab _images = workspace.Reserve((Steps(model) + 2L) * model.Rows);

    private Span<double> Spare => Image(Steps(model));

    private Span<double> Residual => Image(Steps(model) + 1);

    /// <summary>
    /// Refines the solution of a right side until the equilibrated residual is under the target, or stops falling. The right side is
    /// overwritten, and the inner targets go to K's own refinement. False if there was no need.
    /// </summary>
    public bool Refine(KktSystem system, ReadOnlySpan<double> point, Span<double> side, Span<double> step, double target, Targets? inner)
    {
        Span<double> lengths = stackalloc double[MostSteps], energies = stackalloc double[MostSteps];
        model.Couple(step, -1, side[model.RowRange], Residual, Spare);
        double least = Size(system);
        if (!(least > target))
        {
            return false;
        }

        int kept = 0;
        double longest = Runaway * (MultiplierSize(system, point) + MultiplierSize(system, step));
        side.Clear();
        for (int k = 0, gained = 0; k < Steps(model) && least > target && k - gained < Patience; k++)
        {
            Precondition(system, side, k, inner);
            Conjugate(k, energies);
            ReadOnlySpan<double> multipliers = Direction(k)[model.RowRange];
            energies[k] = TensorPrimitives.Dot(Image(k), multipliers);
            lengths[k] = TensorPrimitives.Dot(Residual, multipliers) / energies[k];
            if (!(energies[k] > 0 && Math.Abs(lengths[k]) * MultiplierSize(system, Direction(k)) <= longest))
            {
                break;
            }

            TensorPrimitives.MultiplyAdd(Image(k), -lengths[k], Residual, Residual);
            double error = Size(system);
            kept = error < least ? k + 1 : kept;
            if (error < Math.Max(target, least / 2))
            {
                least = error;
                gained = k + 1;
            }
        }

        for (int k = 0; k < kept; k++)
        {
            TensorPrimitives.MultiplyAdd(Direction(k), lengths[k], step, step);
        }

        return true;
    }

    private static int Steps(ProblemModel model) => Math.Clamp(Room / model.Length, FewestSteps, MostSteps);

    private Span<double> Direction(int index) => _directions.Span.Slice(index * stepLength, stepLength);

    private Span<double> Image(int index) => _images.Span.Slice(index * model.Rows, model.Rows);

    // A direction along a lost eigenvalue is lengthened a great deal, and its rounding with it. A second solve takes that out first.
    private void Precondition(KktSystem system, Span<double> side, int k, Targets? inner)
    {
        Residual.CopyTo(side[model.RowRange]);
        system.SolveReduced(side, aimed: false, Direction(k), inner);
        model.Couple(Direction(k), 1, default, Image(k), Spare);
        if (k > 0)
        {
            TensorPrimitives.Subtract(Residual, Image(k), side[model.RowRange]);
            system.SolveReduced(side, aimed: false, Direction(k + 1), inner);
            TensorPrimitives.Add(Direction(k), Direction(k + 1), Direction(k));
            model.Couple(Direction(k), 1, default, Image(k), Spare);
        }
    }

    // Gram–Schmidt, twice.
    private void Conjugate(int k, ReadOnlySpan<double> energies)
    {
        for (int pass = 0; pass < 2 * k; pass++)
        {
            int j = pass % k;
            double overlap = TensorPrimitives.Dot(Image(k), Direction(j)[model.RowRange]) / energies[j];
            TensorPrimitives.MultiplyAdd(Direction(j), -overlap, Direction(k), Direction(k));
            TensorPrimitives.MultiplyAdd(Image(j), -overlap, Image(k), Image(k));
        }
    }

    private double MultiplierSize(KktSystem system, ReadOnlySpan<double> w)
    {
        TensorPrimitives.Divide(w[model.RowRange], system.Scale[model.RowRange], Spare);
        return Vectors.MaxAbs(Spare);
    }

    private double Size(KktSystem system)
    {
        TensorPrimitives.Multiply(Residual, system.Scale[model.RowRange], Spare);
        return Vectors.MaxAbs(Spare);
    }
}
