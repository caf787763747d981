wave <- function(a, b) sin(3 * a) + b^2

waves <- function(count) {
  runs <- data.frame(a = (0.5 + seq_len(count) * 0.75487766624) %% 1, b = (seq_len(count) * 0.56984029099) %% 1)
  runs$y <- wave(runs$a, runs$b)
  runs
}

quick_design <- function(net, ...) em_design(net, ..., kind = "gp", quiet = TRUE)

em <- emulate(y ~ ., data = waves(40), kind = "gp")
points <- data.frame(b = c(0.5, 0.7), a = c(0.3, 0.6), note = Sys.Date(), row.names = c("p", "q"))
