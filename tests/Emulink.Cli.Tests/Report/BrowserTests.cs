using System.Collections.Concurrent;
using Emulink.Testing;
using PuppeteerSharp;

namespace Emulink.Cli.Tests;

public sealed class BrowserTests : ReportTest
{
    [ChromiumFact]
    public async Task A_browser_shows_the_report_with_no_errors_no_requests_and_names_as_text()
    {
        FitHostileNames();
        Report("~/test.csv");
        string address = new Uri(PathOf("r.html")).AbsoluteUri;
        await using IBrowser browser = await Launch();
        await using IPage page = await browser.NewPageAsync();
        ConcurrentQueue<string> complaints = [],
            requests = [];
        page.Console += (_, said) => complaints.Enqueue(said.Message.Text);
        page.PageError += (_, error) => complaints.Enqueue(error.Message);
        page.Request += (_, sent) => requests.Enqueue(sent.Request.Url);

        await page.GoToAsync(address, WaitUntilNavigation.Load);

        Assert.Equal(0, await page.EvaluateExpressionAsync<int>("document.querySelectorAll('script, img, i').length"));
        Assert.Contains("<script>", await Texts(page, ".graph text.name"));
        Assert.Contains("<script>", await Texts(page, "#slices .plot text"));
        Assert.Contains("<script>", await Texts(page, "#sensitivity td"));
        Assert.Contains("\"><b>", await Texts(page, ".confusion th"));
        Assert.Contains("</svg><img src=x> (<i>)", await Texts(page, "h3"));
        foreach (int width in (int[])[1200, 700, 360, 320])
        {
            await page.SetViewportAsync(new() { Width = width, Height = 800 });
            Assert.Equal(
                0,
                await page.EvaluateExpressionAsync<int>(
                    "document.documentElement.scrollWidth - document.documentElement.clientWidth"
                )
            );
            Assert.Equal(
                1,
                await page.EvaluateExpressionAsync<int>(
                    "[...document.querySelectorAll('.graph')].filter(graph => graph.checkVisibility()).length"
                )
            );
        }

        Assert.Empty(complaints);
        Assert.Equal([address], requests.Where(url => url != "data:,"));
    }

    private static Task<string[]> Texts(IPage page, string selector) =>
        page.EvaluateFunctionAsync<string[]>(
            "selector => [...document.querySelectorAll(selector)].map(element => element.textContent)",
            selector
        );

    // Chromium refuses to start as root with its sandbox on, and everyone else keeps it.
    private static Task<IBrowser> Launch() =>
        Puppeteer.LaunchAsync(
            new()
            {
                ExecutablePath = ChromiumFactAttribute.Program,
                Headless = true,
                Timeout = 120_000,
                Args =
                [
                    "--disable-gpu",
                    "--disable-quic",
                    "--no-first-run",
                    "--disable-background-networking",
                    "--disable-component-update",
                    "--disable-sync",
                    .. Environment.IsPrivilegedProcess ? (string[])["--no-sandbox"] : [],
                ],
            }
        );
}
