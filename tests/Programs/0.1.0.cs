// Fits two simulators apart, links them, and checks the result against the two run in a row.
using Emulink;
using Emulink.IO;

static double Speed(double height) => Math.Sqrt(2 * 9.81 * height);
static double Drag(double speed) => 0.3 * speed * speed * Math.Exp(-speed / 40);
static double[] Spaced(double low, double high, int count) => [.. Enumerable.Range(0, count).Select(i => low + ((high - low) * i / (count - 1)))];

double[] heights = Spaced(5, 50, 12), speeds = Spaced(5, 35, 12);
Emulator fall = Emulator.Fit(new Table().With("height", heights).With("speed", heights.Select(Speed)), ["speed"]);
Emulator air = Emulator.Fit(new Table().With("speed", speeds).With("drag", speeds.Select(Drag)), ["drag"]);
Emulator network = Emulator.Link(fall, air);

string file = Path.Combine(AppContext.BaseDirectory, "drag.emulink");
network.Save(file);
Prediction prediction = Emulator.Load(file).Predict(new Table().With("height", [10.0, 25.0]));
TableFile.Write(prediction.ToTable(), Console.Out);

double[] unseen = Spaced(6, 49, 50);
Validation validation = network.Validate(new Table().With("height", unseen).With("drag", unseen.Select(height => Drag(Speed(height)))));
Console.WriteLine(validation.Verdict);
return validation.Outputs["drag"].Nrmse < 0.01 ? 0 : 1;
