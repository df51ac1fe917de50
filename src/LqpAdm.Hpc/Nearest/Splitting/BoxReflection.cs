using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The entrywise half of a <see cref="DouglasRachford"/> step, in one pass. From M and its projection Z, it finds the Y in the boxes that
/// minimises the objective plus ½ρ‖Y − (2Z − M)‖², and moves M along Y − Z.
/// </summary>
internal static class BoxReflection
{
    /// <summary>The multiple of Y − Z that M moves by, in (0, 2). Anderson acceleration makes the exact value matter little.</summary>
    public const double Relaxation = 1.6;

    /// <summary>Writes the next M, and returns ‖Y − Z‖_F. All spans are packed.</summary>
    public static double Step(ScaledProblem problem, double penalty, ReadOnlySpan<double> point, ReadOnlySpan<double> projection, Span<double> next)
    {
        int n = problem.Order, boxed = problem.Described;
        var pass = new StepPass { Penalty = penalty };
        double diagonal = Run(pass, problem, point, projection, next, ..n, ..n);
        return Math.Sqrt(diagonal + (2 * Run(pass, problem, point, projection, next, n.., n..boxed)));
    }

    private static double Run(StepPass pass, ScaledProblem problem, ReadOnlySpan<double> point, ReadOnlySpan<double> projection, Span<double> next, Range entries, Range boxes) =>
        Pass.Run(point[entries].Length, pass with
        {
            Projection = projection[entries],
            Point = point[entries],
            Target = problem.Target[entries],
            Weights = problem.Weights[boxes],
            Lower = problem.Lower[boxes],
            Upper = problem.Upper[boxes],
            Next = next[entries],
        }).A;

    // Empty weights stand for unit weights and no boxes.
    private ref struct StepPass : IPass
    {
        public ReadOnlySpan<double> Projection, Point, Target, Weights, Lower, Upper;
        public Span<double> Next;
        public double Penalty;

        public static int SumCount => 1;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T>
        {
            T z = Projection.Get<T>(i), point = Point.Get<T>(i), weight = Weights.IsEmpty ? T.Broadcast(1) : Weights.Get<T>(i), penalty = T.Broadcast(Penalty);
            T move = ((weight * (Target.Get<T>(i) - z)) + (penalty * (z - point))) / (weight + penalty);
            move = Weights.IsEmpty ? move : T.Min(T.Max(move, Lower.Get<T>(i) - z), Upper.Get<T>(i) - z);
            Next.Set(i, T.MultiplyAdd(T.Broadcast(Relaxation), move, point));
            sums.A = T.MultiplyAdd(move, move, sums.A);
        }
    }
}
