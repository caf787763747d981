namespace Emulink.Cli.Report;

/// <summary>
/// The page's looks. The colours are from Okabe and Ito's palette for the colour-blind, and a shape, dash or word
/// always repeats what a colour says.
/// </summary>
internal static class Style
{
    public static Html Sheet =>
        $$"""
            :root{--ink:#1b2733;--soft:#55626f;--rule:#dde3e9;--wash:#f3f6f9;--blue:#0072b2;--sky:#56b4e9;--red:#d55e00;
              --amber:#e69f00;--green:#009e73;--pink:#cc79a7}
            *{box-sizing:border-box;-webkit-print-color-adjust:exact;print-color-adjust:exact}
            body{margin:0 auto;padding:28px 24px;max-width:1080px;background:#fff;color:var(--ink);
              font:16px/1.5 -apple-system,"Segoe UI",Roboto,Lato,Helvetica,Arial,sans-serif;overflow-wrap:anywhere}
            h1{margin:0;font-size:2em;line-height:1.2}
            h2{margin:1.7em 0 .2em;font-size:1.4em;line-height:1.25}
            h3{margin:1.4em 0 .5em;padding-bottom:.2em;border-bottom:1px solid var(--rule);font-size:1.1em}
            p,ul{margin:.5em 0}
            ul{padding-left:1.2em}
            footer{margin-top:3em;padding-top:1em;border-top:1px solid var(--rule)}
            .lead{margin:.2em 0 1em;color:var(--soft)}
            .note,figcaption,.key,.cautions{color:var(--soft);font-size:.85em}
            .good{--tone:var(--blue);--tint:#e9f3fa}.fair{--tone:#9a6700;--tint:#fdf4df}
            .poor{--tone:#b34700;--tint:#fcebe0}.unknown{--tone:var(--soft);--tint:var(--wash)}
            .verdict{margin:0 0 1em;padding:16px 20px;border-left:6px solid var(--tone);border-radius:6px;
              background:var(--tint)}
            .verdict h2{margin:0;color:var(--tone);font-size:1.55em}
            .verdict ul{margin-bottom:0;font-size:.92em}
            .badge{padding:1px 9px;border-radius:1em;background:var(--tint);color:var(--tone);font-weight:600;
              white-space:nowrap}
            table{border-collapse:collapse;font-size:.92em;font-variant-numeric:tabular-nums}
            th{color:var(--soft);font-size:.9em;font-weight:600;text-align:left}
            .listing{width:100%;margin:.8em 0}
            .listing th,.listing td{padding:6px 14px 6px 0;border-bottom:1px solid var(--rule);vertical-align:baseline}
            .listing th,.listing td:not(:first-child){overflow-wrap:break-word}
            .listing td:first-child{min-width:8em;font-weight:600}
            small{color:var(--soft);font-size:.9em;font-weight:400;overflow-wrap:anywhere}
            figure{min-width:0;margin:0 0 .6em}
            figcaption{margin-top:.3em}
            .grid{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(100%,290px),1fr));gap:12px 24px}
            .key{margin:0 0 .2em}.key span{display:inline-block;margin-right:1em}.key svg{margin-right:.35em}
            svg text{fill:var(--ink);font-size:12px}
            .plot{display:block;width:100%;max-width:440px}
            .plot .tick{fill:var(--soft);font-size:11px}
            .rules{fill:none;stroke:#e8ecf0}.frame{fill:none;stroke:#9aa6b2}
            .s0{color:var(--blue)}.s1{color:var(--red);--dash:7 3}.s2{color:var(--green);--dash:2 2.5}
            .s3{color:var(--pink);--dash:9 3 2 3}.s4{color:var(--amber);--dash:4 4}.s5{color:var(--ink);--dash:12 4}
            .line{fill:none;stroke:currentColor;stroke-width:1.8;stroke-dasharray:var(--dash,none);
              stroke-linejoin:round}
            .band{fill:currentColor;opacity:.18}
            .guide{fill:none;stroke:var(--ink);stroke-dasharray:4 3;opacity:.7}
            .dots{fill:none;stroke:currentColor;stroke-width:5;stroke-linecap:round;opacity:.75}
            .crosses{fill:none;stroke:currentColor;stroke-width:1.5}
            .whiskers{fill:none;stroke:currentColor;opacity:.35}
            .stems{fill:none;stroke:currentColor;stroke-width:2}
            .columns{fill:var(--sky);stroke:#fff}
            .scroll{overflow-x:auto}
            .graph{display:block;width:100%;margin:0 auto}
            .narrow{display:none}
            .link{fill:none;stroke:#7b8896;stroke-width:1.3}.arrow{fill:#7b8896}
            .model{fill:var(--tint);stroke:var(--tone);stroke-width:1.3}
            .input{fill:#fff;stroke:#7b8896}.output{fill:var(--ink)}
            .graph text{text-anchor:middle}.graph .name{font-size:13px;font-weight:700}
            .graph .soft{fill:var(--soft);font-size:11px}.graph .reversed{fill:#fff;font-weight:600}
            .track{fill:var(--rule)}.whole{fill:var(--sky)}.part{fill:var(--blue)}
            .interval{fill:none;stroke:var(--ink);stroke-width:1.5}
            .bars{width:100%;max-width:760px;table-layout:fixed}
            .bars th,.bars td{padding:2px 8px 2px 0}.bars th:first-child{width:26%}.bars th:nth-child(n+3){width:4.6em}
            .bars :is(th,td):nth-child(n+3){text-align:right}
            .bars svg{display:block;width:100%;height:16px;overflow:visible}
            .confusion{width:100%;max-width:440px;table-layout:fixed}
            .confusion th,.confusion td{padding:.7em 2px;border:2px solid #fff;text-align:center}
            .confusion .right{font-weight:700}
            .confusion.dense{font-size:.7em}
            @media screen and (max-width:640px){
            body{padding:18px 14px}h1{font-size:1.6em}.verdict{padding:12px 14px}.verdict h2{font-size:1.25em}
            .wide{display:none}.narrow{display:block}
            .listing,.listing tbody,.listing tr{display:block}.listing thead{display:none}
            .listing tr{padding:8px 0;border-bottom:1px solid var(--rule)}
            .listing td{display:grid;grid-template-columns:50% minmax(0,1fr);gap:8px;padding:1px 0;border:0}
            .listing td:first-child{display:block;font-size:1.1em}.listing td:first-child::before{display:none}
            .listing td::before{content:attr(data-label);color:var(--soft);font-weight:400}
            }
            @page{margin:14mm}
            @media print{
            body{max-width:none;padding:0;font-size:12.5px}
            .grid{grid-template-columns:repeat(3,1fr);gap:6px 14px}
            .scroll{overflow:visible}.graph{min-width:0!important;max-height:220mm}
            figure,tr,.verdict,.topic{break-inside:avoid}h2,h3,.lead,.lead+.note{break-after:avoid}
            }
            """;
}
