# The article's front and back. Its text starts in article.md; docs/article.md says how to write it.
format: 1
title: "[Re] Pricing, hedging and capital for variable annuity guarantees"
byline: []  # lines below the title, such as authors and affiliations

# [](#key) in the text cites a work. Only cited ones are listed.
references:
  andersen2008:
    cited_as: Andersen (2008)
    entry: >-
      Andersen, L. (2008). Simple and efficient simulation of the Heston stochastic volatility model.
      *Journal of Computational Finance* 11, 1–42.
  bauer2008:
    cited_as: Bauer, Kling and Ruß (2008)
    entry: >-
      Bauer, D., Kling, A. and Ruß, J. (2008). A universal pricing framework for guaranteed minimum benefits in
      variable annuities. *ASTIN Bulletin* 38(2), 621–651.
  black1973:
    cited_as: Black and Scholes (1973)
    entry: >-
      Black, F. and Scholes, M. (1973). The pricing of options and corporate liabilities.
      *Journal of Political Economy* 81, 637–654.
  cox1985:
    cited_as: Cox, Ingersoll and Ross (1985)
    entry: >-
      Cox, J. C., Ingersoll, J. E. and Ross, S. A. (1985). A theory of the term structure of interest rates.
      *Econometrica* 53, 385–407.
  dav2004:
    cited_as: Deutsche Aktuarvereinigung (2004)
    entry: Deutsche Aktuarvereinigung (2004). *Herleitung der DAV-Sterbetafel 2004 R für Rentenversicherungen.*
  heston1993:
    cited_as: Heston (1993)
    entry: >-
      Heston, S. L. (1993). A closed-form solution for options with stochastic volatility with applications to bond and
      currency options. *Review of Financial Studies* 6(2), 327–343.
  hull1990:
    cited_as: Hull and White (1990)
    entry: >-
      Hull, J. and White, A. (1990). Pricing interest-rate-derivative securities. *Review of Financial Studies* 3(4),
      573–592.
  kling2014:
    cited_as: Kling, Ruez and Ruß (2014)
    entry: >-
      Kling, A., Ruez, F. and Ruß, J. (2014). The impact of policyholder behavior on pricing, hedging, and hedge
      efficiency of withdrawal benefit guarantees in variable annuities. *European Actuarial Journal* 4(2), 281–314.
      doi:10.1007/s13385-014-0093-0.
  kling2017:
    cited_as: Kling, Ruez and Ruß (2017)
    entry: >-
      Kling, A., Ruez, F. and Ruß, J. (2017). Guaranteed minimum surrender benefits in variable annuities: the impact of
      regulator-imposed guarantees. *European Actuarial Journal.* doi:10.1007/s13385-017-0156-0.
  longstaff2001:
    cited_as: Longstaff and Schwartz (2001)
    entry: >-
      Longstaff, F. A. and Schwartz, E. S. (2001). Valuing American options by simulation: a simple least-squares
      approach. *Review of Financial Studies* 14(1), 113–147.
  merton1976:
    cited_as: Merton (1976)
    entry: >-
      Merton, R. C. (1976). Option pricing when underlying stock returns are discontinuous.
      *Journal of Financial Economics* 3, 125–144.
  milevsky2004:
    cited_as: Milevsky and Salisbury (2004)
    entry: >-
      Milevsky, M. A. and Salisbury, T. S. (2004). *Static and dynamic valuation of guaranteed minimum withdrawal
      benefits.* Working paper of 25 August 2004, York University and The Fields Institute.
  milevsky2006:
    cited_as: Milevsky and Salisbury (2006)
    entry: >-
      Milevsky, M. A. and Salisbury, T. S. (2006). Financial valuation of guaranteed minimum withdrawal benefits.
      *Insurance: Mathematics and Economics* 38, 21–38.
  ruez2016:
    cited_as: Ruez (2016)
    entry: >-
      Ruez, F. (2016). *Variable annuities with guaranteed lifetime withdrawal benefits: an analysis of risk-based
      capital requirements.* Working paper, Ulm University.
  ruez2017:
    cited_as: Ruez (2017)
    entry: Ruez, F. (2017). *Risk management of variable annuities.* Dissertation, Ulm University.
