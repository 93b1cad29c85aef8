# West of Scotland cod as an R user would treat it. against_r.py runs and times this.
# Usage: Rscript against_r.R SURVEY_FOLDER SPATIAL.csv OUT_FOLDER REFITS

suppressPackageStartupMessages({
  library(survey)
  library(mgcv)
  library(ade4)
})

arguments <- commandArgs(TRUE)
REFITS <- as.integer(arguments[4])
REPLICATES <- 1000
COD <- 126436
REFERENCE <- 1985:1994
AGES <- 1:6
set.seed(1)

# Reading

read_records <- function(type) {
  rows <- read.csv(file.path(arguments[1], paste0(type, ".csv.gz")), na.strings = c("", "-9"))
  rows <- rows[rows$Quarter == 1, ]
  if (type != "HH") rows <- rows[rows$Valid_Aphia %in% COD, ]
  rows$haul <- with(rows, paste(Year, Country, Ship, Gear, StNo, HaulNo))
  if (type != "HH") rows$cm <- floor(rows$LngtClass / ifelse(rows$LngtCode %in% c(".", "0"), 10, 1))
  rows
}

hauls <- subset(read_records("HH"), HaulVal == "V")
lengths <- merge(read_records("HL"), hauls[c("haul", "HaulDur", "DataType")])
lengths <- subset(lengths, !is.na(cm) & !is.na(HLNoAtLngt))
lengths$per_hour <- with(lengths, HLNoAtLngt * ifelse(is.na(SubFactor), 1, SubFactor) *
  ifelse(DataType == "C", 1, 60 / HaulDur))
aged <- subset(read_records("CA"), !is.na(Age) & !is.na(cm))
classes <- seq(min(lengths$cm, aged$cm), max(lengths$cm, aged$cm))

# Estimating

quartiles <- function(numbers) {
  reached <- cumsum(numbers) / sum(numbers)
  vapply(1:3 / 4, function(share) {
    at <- which(reached >= share - 1e-12)[1]
    classes[at] + 1 - (reached[at] - share) * sum(numbers) / numbers[at]
  }, 0)
}

# A length with no aged fish takes the nearest that has, or both if two are as near.
at_age <- function(numbers, key) {
  held <- which(rowSums(key) > 0)
  shares <- key[held, , drop = FALSE] / rowSums(key)[held]
  middles <- (head(held, -1) + tail(held, -1)) / 2
  donors <- function(lean) shares[findInterval(seq_along(classes) + lean, middles) + 1, , drop = FALSE]
  drop(numbers %*% (donors(-0.1) + donors(0.1)) / 2)[seq_along(AGES)]
}

# Columns are the survey and its replicates. Fish of no haul are drawn by place.
ages_by_replicate <- function(fish, haul_names, draws, numbers) {
  if (!nrow(fish)) return(matrix(NA, length(AGES), ncol(draws)))
  own <- match(fish$haul, haul_names)
  counts <- draws[own, , drop = FALSE]
  if (anyNA(own)) {
    place <- as.integer(addNA(fish$AreaCode[is.na(own)], ifany = TRUE))
    counts[is.na(own), ] <- cbind(1, rmultinom(REPLICATES, max(place), rep(1, max(place))))[place, ]
  }
  column <- match(fish$Age, AGES, nomatch = length(AGES) + 1)
  cell <- match(fish$cm, classes) + length(classes) * (column - 1)
  totals <- rowsum(counts * fish$CANoAtLngt, cell)
  cells <- as.integer(rownames(totals))
  vapply(seq_len(ncol(draws)), function(replicate) {
    key <- matrix(0, length(classes), length(AGES) + 1)
    key[cells] <- totals[, if (any(totals[, replicate] > 0)) replicate else 1]
    at_age(numbers[, replicate], key)
  }, numeric(length(AGES)))
}

estimate_year <- function(year) {
  rows <- hauls[hauls$Year == year, "haul", drop = FALSE]
  by_haul <- unclass(xtabs(per_hour ~ factor(haul, rows$haul) + factor(cm, classes),
    lengths[lengths$Year == year, ]))
  rows$fish <- rowSums(by_haul)
  rows$present <- as.numeric(rows$fish > 0)
  rows$cm <- drop(by_haul %*% (classes + 0.5))
  rows$kg <- drop(by_haul %*% (0.01 * (classes + 0.5)^3 / 1000))
  design <- svydesign(~1, weights = rep(1, nrow(rows)), data = rows)
  closed <- list(
    density = svymean(~fish, design), biomass_density = svymean(~kg, design),
    occurrence = svymean(~present, design), stock_density = svyratio(~fish, ~present, design),
    mean_length = svyratio(~cm, ~fish, design), mean_weight = svyratio(~kg, ~fish, design)
  )
  bootstrap <- as.svrepdesign(design, type = "subbootstrap", replicates = REPLICATES)
  draws <- cbind(1, weights(bootstrap, "analysis"))
  numbers <- crossprod(by_haul, draws) / nrow(rows)
  ages <- ages_by_replicate(aged[aged$Year == year, ], rows$haul, draws, numbers)
  drawn <- rbind(apply(numbers, 2, quartiles), ages)
  rownames(drawn) <- c("length_p25", "length_median", "length_p75", paste0("age_", AGES))
  data.frame(
    year = year, series = c(names(closed), rownames(drawn)),
    value = c(sapply(closed, coef), drawn[, 1]),
    se = c(sapply(closed, SE), apply(drawn[, -1], 1, sd, na.rm = TRUE))
  )
}

years <- sort(unique(hauls$Year))
estimates <- do.call(rbind, lapply(years, estimate_year))
estimates <- subset(estimates, is.finite(value))

# GAM tests: refit to series drawn about the estimates, and take the derivatives' percentiles.

refit_seconds <- 0
gam_test <- function(rows) {
  grid <- data.frame(year = min(rows$year):max(rows$year))
  smooth <- function(y) {
    model <- gam(y ~ s(year, bs = "cr", k = 10), data = data.frame(y, year = rows$year))
    list(fitted = as.vector(predict(model, grid)), gcv = unname(model$gcv.ubre))
  }
  fit <- smooth(rows$value)
  taken <- system.time(gcFirst = FALSE, {
    refits <- replicate(REFITS, smooth(rnorm(nrow(rows), rows$value, rows$se))$fitted)
  })
  refit_seconds <<- refit_seconds + taken[["elapsed"]]
  signs <- function(changes) {
    limits <- apply(changes, 1, quantile, c(0.025, 0.975))
    c(NA, (limits[1, ] > 0) - (limits[2, ] < 0), NA)
  }
  data.frame(series = rows$series[1], grid, fit, slope_sign = signs(diff(refits, lag = 2)),
    curvature_sign = signs(diff(refits, differences = 2)))
}

invisible(gam(value ~ s(year), data = subset(estimates, series == "density"))) # loads its code
smooths <- do.call(rbind, lapply(split(estimates, estimates$series), gam_test))

# PCA of the estimates, and MFA of the spatial indicators by age

wide <- tapply(estimates$value, estimates[c("year", "series")], c)
wide <- na.omit(wide[, c("density", "occurrence", "mean_length", "length_p25", "length_p75")])
reference <- rownames(wide) %in% REFERENCE
row_weights <- ifelse(reference, 0.999 / sum(reference), 0.001 / sum(!reference))
scores <- as.matrix(dudi.pca(data.frame(wide), row.w = row_weights, scannf = FALSE, nf = 2)$li)
pca <- sqrt(rowSums(sweep(scores, 2, colMeans(scores[reference, ]))^2))

spatial <- read.csv(arguments[2])
blocks <- lapply(split(spatial, spatial$year), function(rows) {
  dudi.pca(data.frame(rows[-(1:2)], row.names = rows$group), scannf = FALSE)$tab
})
groups <- nrow(blocks[[1]])
tables <- ktab.list.df(blocks, w.row = rep(1 / groups, groups))
points <- array(as.matrix(mfa(tables, scannf = FALSE, nf = 2)$lisup), c(groups, length(blocks), 2))
centres <- apply(points[, names(blocks) %in% REFERENCE, ], c(1, 3), mean)
mfa_distance <- apply(points, 2, function(places) sum(sqrt(rowSums((places - centres)^2))))

save_table <- function(table, name) {
  write.csv(table, file.path(arguments[3], paste0(name, ".csv")), row.names = FALSE)
}
save_table(estimates, "estimates")
save_table(smooths, "smooths")
save_table(rbind(
  data.frame(series = "pca", year = rownames(wide), distance = pca),
  data.frame(series = "mfa", year = names(blocks), distance = mfa_distance)
), "distances")
cat(refit_seconds)
