namespace LqpAdm.Hpc.Verdicts;

/// <summary>What a ray proves, and what it leaves out.</summary>
internal struct RayBalance
{
    public double Margin, MarginTerms;

    /// <summary>The equilibrated size of the data that the ray involves, and of all the data.</summary>
    public double Data, AllData;

    /// <summary>The equilibrated sum of the entries that should vanish.</summary>
    public double Leakage;

    /// <summary>One of those is above rounding.</summary>
    public bool Leaks;

    public void Gain(double gain, double share, double datum)
    {
        (Margin, MarginTerms) = (Margin + gain, MarginTerms + Math.Abs(gain));
        Data = share == 0 ? Data : Math.Max(Data, Math.Abs(datum));
        AllData = Math.Max(AllData, Math.Abs(datum));
    }

    public void Leak(double size, double terms, double scale) => (Leakage, Leaks) = (Leakage + (size * scale), Leaks || !(size <= Certificate.Rounding * terms));
}
