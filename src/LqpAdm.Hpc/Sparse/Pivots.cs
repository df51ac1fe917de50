using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Sparse;

/// <summary>
/// The diagonal D of a running factorisation, with dynamic regularisation: a pivot of the wrong sign, or one that
/// cancellation has left no digit of, is replaced. Both are judged beside the terms that were summed to make it, so
/// scaling rows and columns changes no decision.
/// </summary>
internal unsafe struct Pivots
{
    /// <summary>D, as far as it is summed; its reciprocals; and the sum of the magnitudes of each pivot's terms.</summary>
    public double* Values, Reciprocals, Magnitudes;

    /// <summary>The unknown of each column. Those before <see cref="Positive"/> have positive pivots.</summary>
    public int* Unknowns;

    /// <summary>The entries of the matrix, which give a size to a pivot that has no terms.</summary>
    public double* Triplets;

    public int Positive, TripletCount, Replaced;

    /// <summary>Whether a pivot was not finite. Any entry that is not finite reaches a pivot.</summary>
    public bool Failed;

    // A pivot under this share of its terms is their rounding error.
    private const double Lost = 2.5e-16;

    // Its replacement is far enough above that error to keep the noise in its column from growing, and no further.
    private const double Replacement = 1e-13;

    // A pivot without terms divides entries of full size. The root of the precision balances their growth against the change.
    private const double EmptyReplacement = 1.5e-8;

    // Under this, a reciprocal is too near to overflow.
    private const double Smallest = 1e-290;

    private double _largestEntry;

    /// <summary>Stores the pivot of a column, or its replacement, and returns the reciprocal.</summary>
    [MethodImpl(Compile.Inline)]
    public double Accept(nint column, double pivot, double magnitude)
    {
        double sign = 1 | ((Positive - 1 - Unknowns[column]) >> 31);
        if (!(sign * pivot > (Lost * magnitude) + Smallest))
        {
            pivot = sign * Replace(pivot, magnitude);
        }

        Values[column] = pivot;
        return Reciprocals[column] = 1 / pivot;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private double Replace(double pivot, double magnitude)
    {
        if (!double.IsFinite(pivot + magnitude))
        {
            Failed = true;
            return 1;
        }

        Replaced++;
        double size = Math.Max(Math.Abs(pivot), Replacement * magnitude);
        if (size > Smallest)
        {
            return size;
        }

        if (_largestEntry == 0)
        {
            for (int t = 0; t < TripletCount; t++)
            {
                _largestEntry = Math.Max(_largestEntry, Math.Abs(Triplets[t]));
            }

            _largestEntry = EmptyReplacement * _largestEntry > Smallest ? _largestEntry : 1;
        }

        return EmptyReplacement * _largestEntry;
    }
}
