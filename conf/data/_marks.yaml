merge: {} # classes to learn as one: '+data.merge.crack=[Crack A,Crack B]'
ignore: [] # classes whose pixels count for nothing, in training or in scores
harmless: null # classes that are mapped and flag no cell; null for fingers and busbars
