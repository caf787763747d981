using System.Runtime.CompilerServices;
using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Evaluation;

/// <summary>Runs an <see cref="Observe"/>. A case also multiplies its lanes' probabilities by its own.</summary>
internal sealed class ObservePass
{
    private double[] slopes = [];

    [MethodImpl(Lanes.Hot)]
    public static void Run(Observe op, Frame frame)
    {
        foreach (int output in op.Outputs)
            frame.Write(output);
        bool isSplit = frame.Members.Cases.Of(op, 0) >= 0;
        int before = frame.Tape is null ? 0 : frame.Nodes[frame.Probability];
        if (isSplit)
            frame.Write(frame.Probability);
        for (int group = 0; group < frame.Members.Groups; group++)
        {
            Likelihood likelihood = op.Likelihoods[frame.Members.Imputation(group, op.Use)];
            if (likelihood is DeterministicLikelihood { Scale: > 0 } units)
                Unwarp(op, units, frame, group);
            else
                frame.Workspace.Get<ObservePass>().Run(op, likelihood, frame, group, before);
        }
    }

    /// <summary>The commonest likelihood, a vector at a time where there are members enough.</summary>
    [MethodImpl(Lanes.Inline)]
    private static void Unwarp(Observe op, DeterministicLikelihood units, Frame frame, int group)
    {
        Span<double> values = frame[op.Output, group];
        ReadOnlySpan<double> latents = frame[op.Inputs[0], group];
        Span<double> slopes = default;
        if (frame.Tape is { } tape)
            slopes = tape.Each(
                frame.Nodes[op.Output] + (group * frame.Run),
                frame.Nodes[op.Inputs[0]] + (group * frame.Run),
                frame.Run
            );
        if (frame.Members.Size % Panels.Height == 0)
        {
            units.Warp.Invert(latents, units.Offset, units.Scale, values, slopes);
            return;
        }

        for (int lane = 0; lane < values.Length; lane++)
            units.Observe(latents.Slice(lane, 1), default, values[lane..], slopes.IsEmpty ? default : slopes[lane..]);
    }

    [MethodImpl(Lanes.Hot)]
    private void Run(Observe op, Likelihood likelihood, Frame frame, int group, int probabilitiesBefore)
    {
        Members members = frame.Members;
        Outcome outcome = new(op.Source is null ? Noise.Averaged : members.Noise, 0, members.Cases.Of(op, group));
        ReadOnlySpan<double> normals = op.Source is null ? [0] : frame.Normals(op.Source, frame.Time, group);
        Span<double> latents = stackalloc double[likelihood.Latents];
        Span<double> values = stackalloc double[op.Outputs.Length];
        int cells = frame.Tape is null ? 0 : (values.Length + 1) * latents.Length;
        Span<double> all = Arrays.Room(ref slopes, cells * frame.Run);
        all.Clear();
        int first = group * frame.Run;
        Span<double> probabilities = outcome.Case < 0 ? default : frame[frame.Probability, group];
        Span<double> byEarlier = default;
        if (outcome.Case >= 0 && frame.Tape is not null)
            byEarlier = frame.Tape.Each(frame.Nodes[frame.Probability] + first, probabilitiesBefore + first, frame.Run);
        for (int lane = 0; lane < frame.Run; lane++)
        {
            bool isDefined = true;
            for (int k = 0; k < latents.Length; k++)
                isDefined &= !double.IsNaN(latents[k] = frame[op.Inputs[k]][first + lane]);
            Span<double> own = all.Slice(lane * cells, cells);
            double factor = isDefined
                ? op.Cases
                    * likelihood.Observe(latents, outcome with { Normal = normals[lane % normals.Length] }, values, own)
                : 1;
            for (int o = 0; o < values.Length; o++)
                frame[op.Outputs[o]][first + lane] = isDefined ? values[o] : double.NaN;
            if (outcome.Case < 0)
                continue;
            for (int k = 0; k < latents.Length && cells > 0; k++)
                own[cells - latents.Length + k] *= op.Cases * probabilities[lane];
            probabilities[lane] *= factor;
            if (!byEarlier.IsEmpty)
                byEarlier[lane] = factor;
        }

        for (int cell = 0; cell < cells - (outcome.Case < 0 ? latents.Length : 0); cell++)
        {
            (int o, int k) = Math.DivRem(cell, latents.Length);
            int target = frame.Nodes[o < values.Length ? op.Outputs[o] : frame.Probability];
            Span<double> partials = frame.Tape!.Each(target + first, frame.Nodes[op.Inputs[k]] + first, frame.Run);
            for (int lane = 0; lane < partials.Length; lane++)
                partials[lane] = all[(lane * cells) + cell];
        }
    }
}
