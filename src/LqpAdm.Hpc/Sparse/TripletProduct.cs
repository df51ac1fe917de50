using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Sparse;

/// <summary>The product of a vector with a matrix whose values stay in the order of its triplets.</summary>
internal sealed unsafe class TripletProduct(Graph graph, bool symmetric)
{
    /// <summary>result = (triplets + diagonal) v. Callers check the lengths, and that v and the result are apart.</summary>
    [MethodImpl(Compile.Hot)]
    public void Multiply(ReadOnlySpan<double> values, ReadOnlySpan<double> diagonal, ReadOnlySpan<double> v, Span<double> result)
    {
        fixed (int* firstStart = graph.Starts, rowEnds = graph.RowEnds, firstColumn = graph.Neighbours, firstTriplet = graph.Triplets)
        fixed (double* firstValue = values, firstX = v)
        {
            int* starts = firstStart, ends = symmetric ? starts + 1 : rowEnds, columns = firstColumn, triplets = firstTriplet;
            double* entries = firstValue, x = firstX;
            for (int i = 0; i < result.Length; i++)
            {
                double sum = diagonal[i] * x[i];
                for (nint at = starts[i], end = ends[i]; at < end; at++)
                {
                    sum += entries[triplets[at]] * x[columns[at]];
                }

                result[i] = sum;
            }
        }
    }
}
