namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>Small CBF files with known answers. They are written with ';' for a line break, and '|' between sections.</summary>
internal static class CbfFiles
{
    // Minimise a − b + 5c + d + 10 with a ≥ 0, b ≤ 0, c = 0, and the rows a − 1 ≥ 0, b + 2 ≤ 0, d − a − 3 = 0 and a free one.
    public static string Linear { get; } = Text(
        "VER;1|OBJSENSE;MIN|VAR;4 4;L+ 1;L- 1;L= 1;F 1|CON;4 4;L+ 1;L- 1;L= 1;F 1",
        "OBJACOORD;4;0 1;1 -1;2 5;3 1|OBJBCOORD;10|ACOORD;5;0 0 1;1 1 1;2 3 1;2 0 -1;3 0 7|BCOORD;4;0 -1;1 2;2 -3;3 -99");

    // Maximise 3a + 4b − 1 with (5, a, b) in Q.
    public static string Disc { get; } = Text(
        "VER;2|OBJSENSE;MAX|VAR;2 1;F 2|CON;3 1;Q 3",
        "OBJACOORD;2;0 3;1 4|OBJBCOORD;-1|ACOORD;2;1 0 1;2 1 1|BCOORD;1;0 5");

    // Minimise t with (t, a, b) in Q, a = 3 and b = 4.
    public static string Norm { get; } = Text(
        "VER;3|OBJSENSE;MIN|VAR;3 1;Q 3|CON;2 1;L= 2",
        "OBJACOORD;1;0 1|ACOORD;2;0 1 1;1 2 1|BCOORD;2;0 -3;1 -4");

    // Minimise a + 2b with 2ab ≥ c² and c = 2.
    public static string RotatedVariables { get; } = Text(
        "VER;1|OBJSENSE;MIN|VAR;3 1;QR 3|CON;1 1;L= 1",
        "OBJACOORD;2;0 1;1 2|ACOORD;1;0 2 1|BCOORD;1;0 -2");

    // Minimise a + 2b with 2(a − 1)b ≥ 2², after a row that does not bind.
    public static string RotatedRows { get; } = Text(
        "VER;1|OBJSENSE;MIN|VAR;2 1;F 2|CON;4 2;L+ 1;QR 3",
        "OBJACOORD;2;0 1;1 2|ACOORD;3;0 0 1;1 0 1;2 1 1|BCOORD;2;1 -1;3 2");

    // The same with the variables in a rotated cone too, which does not bind.
    public static string RotatedBoth { get; } = RotatedRows.Replace("F 2", "QR 2");

    // Minimise ⟨[1 ½; ½ 4], X⟩ + s with 2X₁₀ − s = 2, s ≥ 0 and X ⪰ 0.
    public static string MatrixVariable { get; } = Text(
        "VER;1|OBJSENSE;MIN|PSDVAR;1;2|VAR;1 1;L+ 1|CON;1 1;L= 1",
        "OBJFCOORD;3;0 0 0 1;0 1 0 0.5;0 1 1 4|OBJACOORD;1;0 1|FCOORD;1;0 0 1 0 1|ACOORD;1;0 0 -1|BCOORD;1;0 -2");

    // Minimise a + 4b with [a 1; 1 b] ⪰ 0, in free variables.
    public static string Inequality { get; } = Text(
        "VER;1|OBJSENSE;MIN|VAR;2 1;F 2|PSDCON;1;2",
        "OBJACOORD;2;0 1;1 4|HCOORD;2;0 0 0 0 1;0 1 1 1 1|DCOORD;1;0 1 0 1");

    // Maximise 7 − a − 4b − c − d with that inequality, a − 9 ≤ 0, d − 3 = 0, a free row, and 2c · 2 ≥ 4².
    public static string InequalityAndRows { get; } = Text(
        "VER;1|OBJSENSE;MAX|VAR;4 1;F 4|PSDCON;1;2|CON;6 4;L- 1;L= 1;F 1;QR 3|OBJACOORD;4;0 -1;1 -4;2 -1;3 -1|OBJBCOORD;7",
        "ACOORD;4;0 0 1;1 3 1;2 1 1;3 2 1|BCOORD;4;0 -9;1 -3;4 2;5 4|HCOORD;2;0 0 0 0 1;0 1 1 1 1|DCOORD;1;0 0 1 1");

    public static string Text(params string[] parts) => string.Join('|', parts).Replace("|", "\n\n").Replace(';', '\n') + "\n";
}
